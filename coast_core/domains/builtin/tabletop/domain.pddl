; Pick, place and stack, anywhere on the scene's surfaces.
(define (domain tabletop)
  (:requirements :adl)
  (:types
    site - object
    surface pose-target - site
    body region - surface
    movable fixed - body)
  (:constants
    nothing - site    ; what an object with no support is picked from
    unmoved - site)   ; where an object was put, as long as the plan has not touched it
  (:predicates
    ; For goals:
    (on ?o - movable ?s - surface)
    (holding ?o - movable)
    (handempty)
    (in ?o - movable ?c - body)
    (upright ?o - movable)
    (posed ?o - movable ?t - pose-target)
    (held-at ?o - movable ?t - pose-target)
    (arm-ready)
    (opened ?d - fixed)
    (closed ?d - fixed)
    ; Bookkeeping:
    (at ?o - movable ?s - site)          ; the one site that it would be picked from
    (put ?o - body ?s - site)            ; names its pose, for the collision constraint
    (fits ?o - movable ?s - site)        ; worth placing there
    (fits-on ?o - movable ?b - movable)  ; worth stacking
    (implies ?s - site ?t - surface)     ; what is put on ?s is on ?t
    ; More of it, under names that no other domain is likely to use:
    (tabletop-leads-in ?o - movable ?s - site ?c - body)           ; put on ?s, it is in ?c
    (tabletop-stacks-in ?o - movable ?b - movable ?c - body)       ; on ?b it is in ?c, if ?b is
    (tabletop-target-in ?o - movable ?s - site ?c - body ?w - site)  ; on ?s it is in ?c, if that is on ?w
    (tabletop-loose ?c - body)                                     ; a container that may be taken away
    (tabletop-stands-up ?o - movable ?s - site)                    ; put on ?s, it is upright
    (tabletop-leads-to ?o - movable ?s - site ?t - pose-target)    ; put on ?s, it is at ?t
    (tabletop-rests-on ?t - site ?b - movable ?w - site)           ; a target that needs ?b to be put on ?w
    (tabletop-may-turn ?o - movable ?s - site)                     ; worth setting down there for a new grasp
    (tabletop-may-hold ?o - movable ?t - pose-target)
    (tabletop-may-rest)
    (tabletop-jointed ?d - fixed)
    (tabletop-open-at ?d - fixed ?w - site)                        ; put at ?w, it is opened
    (tabletop-closed-at ?d - fixed ?w - site)
    (tabletop-opens-from ?d - fixed ?w - site)
    (tabletop-opens-to ?d - fixed ?w - site)
    (tabletop-turned ?o - movable)                                 ; it lies as set-down left it
    (tabletop-regrasped ?o - movable)
    (tabletop-holds-at ?o - movable ?t - pose-target)              ; these two end when the arm moves on
    (tabletop-at-ready))

  (:derived (in ?o - movable ?c - body)
    (or (exists (?s - site) (and (tabletop-leads-in ?o ?s ?c) (put ?o ?s)
                                 (or (= ?s ?c) (not (tabletop-loose ?c)) (put ?c unmoved))))
        (exists (?s ?w - site) (and (tabletop-target-in ?o ?s ?c ?w) (put ?o ?s) (put ?c ?w)))
        (exists (?b - movable) (and (tabletop-stacks-in ?o ?b ?c) (put ?o ?b) (in ?b ?c)))))
  (:derived (upright ?o - movable)
    (exists (?s - site) (and (tabletop-stands-up ?o ?s) (put ?o ?s) (not (tabletop-turned ?o)))))
  (:derived (posed ?o - movable ?t - pose-target)
    (exists (?s - site) (and (tabletop-leads-to ?o ?s ?t) (put ?o ?s))))
  (:derived (held-at ?o - movable ?t - pose-target) (tabletop-holds-at ?o ?t))
  (:derived (arm-ready) (tabletop-at-ready))
  (:derived (opened ?d - fixed) (exists (?w - site) (and (tabletop-open-at ?d ?w) (put ?d ?w))))
  (:derived (closed ?d - fixed) (exists (?w - site) (and (tabletop-closed-at ?d ?w) (put ?d ?w))))

  (:action pick
    :parameters (?o - movable ?s - site)
    :precondition (and
      (at ?o ?s)
      (handempty)
      (forall (?above - movable) (not (on ?above ?o))))
    :effect (and
      (holding ?o)
      (not (handempty))
      (not (at ?o ?s))
      (not (put ?o ?s))
      (not (put ?o unmoved))
      (not (tabletop-turned ?o))
      (forall (?t - surface) (not (on ?o ?t)))))

  (:action place
    :parameters (?o - movable ?s - site)
    :precondition (and
      (fits ?o ?s)
      (holding ?o)
      ; A region stays where it is, so it is of no use once the object under it has moved.
      (forall (?b - movable) (imply (implies ?s ?b) (put ?b unmoved)))
      (forall (?b - movable ?w - site) (imply (tabletop-rests-on ?s ?b ?w) (put ?b ?w))))
    :effect (and
      (not (holding ?o))
      (handempty)
      (at ?o ?s)
      (put ?o ?s)
      (forall (?t - surface) (when (implies ?s ?t) (on ?o ?t)))
      (forall (?b - movable ?w - site) (when (tabletop-rests-on ?s ?b ?w) (on ?o ?b)))))

  (:action stack
    :parameters (?o - movable ?b - movable)
    :precondition (and
      (fits-on ?o ?b)
      (holding ?o))
    :effect (and
      (not (holding ?o))
      (handempty)
      (at ?o ?b)
      (put ?o ?b)
      (on ?o ?b)))

  ; Like place, but turned part of the way to how it must end, so that it can be grasped anew.
  (:action set-down
    :parameters (?o - movable ?s - site)
    :precondition (and (tabletop-may-turn ?o ?s) (holding ?o))
    :effect (and
      (not (holding ?o))
      (handempty)
      (at ?o ?s)
      (put ?o ?s)
      (tabletop-turned ?o)
      (tabletop-regrasped ?o)
      (forall (?t - surface) (when (implies ?s ?t) (on ?o ?t)))))

  (:action hold-at
    :parameters (?o - movable ?t - pose-target)
    :precondition (and (tabletop-may-hold ?o ?t) (holding ?o))
    :effect (tabletop-holds-at ?o ?t))

  (:action open
    :parameters (?d - fixed)
    :precondition (and
      (tabletop-jointed ?d)
      (handempty)
      (exists (?w - site) (and (tabletop-opens-from ?d ?w) (put ?d ?w))))
    :effect (and
      (forall (?w - site) (when (tabletop-opens-from ?d ?w) (not (put ?d ?w))))
      (forall (?w - site) (when (tabletop-opens-to ?d ?w) (put ?d ?w)))))

  (:action close
    :parameters (?d - fixed)
    :precondition (and
      (tabletop-jointed ?d)
      (handempty)
      (forall (?w - site) (imply (tabletop-closed-at ?d ?w) (not (put ?d ?w)))))
    :effect (and
      (forall (?w - site) (when (not (tabletop-closed-at ?d ?w)) (not (put ?d ?w))))
      (forall (?w - site) (when (tabletop-closed-at ?d ?w) (put ?d ?w)))))

  (:action go-ready
    :parameters ()
    :precondition (tabletop-may-rest)
    :effect (tabletop-at-ready)))
