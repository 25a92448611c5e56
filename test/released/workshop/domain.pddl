(define (domain workshop)
  (:types sponge - movable stain - region)
  (:predicates (wiped ?r - stain) (traced ?r - stain) (slid ?o - movable) (piled ?o ?s - movable)
               (surveyed ?o - movable))

  (:action wipe
    :parameters (?s - sponge ?r - stain)
    :precondition (holding ?s)
    :effect (wiped ?r))

  (:action trace
    :parameters (?r - stain)
    :precondition (handempty)
    :effect (traced ?r))

  (:action slide
    :parameters (?o - movable)
    :precondition (and (handempty) (put ?o unmoved))
    :effect (slid ?o))

  (:action pile
    :parameters (?o ?s - movable)
    :precondition (and (holding ?o) (put ?s unmoved))
    :effect (and (piled ?o ?s) (put ?o ?s) (handempty) (not (holding ?o))))

  (:action survey
    :parameters (?o - movable)
    :precondition (handempty)
    :effect (surveyed ?o)))
