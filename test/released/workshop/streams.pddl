(:stream sample-wipe
  :inputs (?r - stain ?g - grasp)
  :fluents (at-pose ?other ?where ?pose)
  :outputs (?q - conf)
  :fail-effect (when (put ?other ?where) (blocked)))

(:stream sample-trace
  :inputs (?r - stain)
  :fluents (at-pose ?other ?where ?pose)
  :outputs (?q - conf)
  :fail-effect (when (put ?other ?where) (blocked)))

(:stream sample-slide
  :inputs (?o - movable ?from - pose)
  :fluents (at-pose ?other ?where ?pose)
  :outputs (?to - pose ?q - conf)
  :fail-effect (when (put ?other ?where) (blocked)))

(:stream ask-kit
  :inputs (?o - movable)
  :fluents (at-pose ?other ?where ?pose)
  :outputs (?answers - reading))
