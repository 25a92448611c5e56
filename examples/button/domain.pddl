(define (domain button)
  (:types button - region)
  (:predicates (pressed ?b - button))

  (:action press
    :parameters (?b - button)
    :precondition (handempty)
    :effect (pressed ?b)))
