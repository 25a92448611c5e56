(:geom-action wipe
  :parameters (?s - sponge ?r - stain)
  :inputs (?previous - conf ?grasp - grasp)
  :outputs (?conf - conf ?m - motion)
  :geom-precondition (and
    (at-conf ?previous)
    (in-grasp ?s ?grasp)
    (sample-wipe ?r ?grasp ?conf)
    (plan-motion ?previous ?conf ?m))
  :geom-effect (and (not (at-conf ?previous)) (at-conf ?conf)))

(:geom-action trace
  :parameters (?r - stain)
  :inputs (?previous - conf)
  :outputs (?conf - conf ?m - motion)
  :geom-precondition (and (at-conf ?previous) (sample-trace ?r ?conf) (plan-motion ?previous ?conf ?m))
  :geom-effect (and (not (at-conf ?previous)) (at-conf ?conf)))

(:geom-action slide
  :parameters (?o - movable)
  :inputs (?previous - conf ?where - site ?from - pose)
  :outputs (?to - pose ?conf - conf ?m - motion)
  :geom-precondition (and
    (at-conf ?previous)
    (at-pose ?o ?where ?from)
    (sample-slide ?o ?from ?to ?conf)
    (plan-motion ?previous ?conf ?m))
  :geom-effect (and
    (not (at-conf ?previous)) (at-conf ?conf) (not (at-pose ?o ?where ?from)) (at-pose ?o ?where ?to)))

(:geom-action pile
  :parameters (?o ?s - movable)
  :inputs (?previous - conf ?grasp - grasp ?where - site ?under - pose)
  :outputs (?pose - pose ?conf - conf ?m - motion)
  :geom-precondition (and
    (at-conf ?previous)
    (in-grasp ?o ?grasp)
    (at-pose ?s ?where ?under)
    (sample-stacking ?o ?s ?under ?grasp ?pose)
    (sample-place ?pose ?grasp ?conf)
    (plan-motion ?previous ?conf ?m))
  :geom-effect (and (not (at-conf ?previous)) (at-conf ?conf) (not (in-grasp ?o ?grasp)) (at-pose ?o ?s ?pose)))

(:geom-action survey
  :parameters (?o - movable)
  :outputs (?answers - reading)
  :geom-precondition (ask-kit ?o ?answers))
