; Each goal is one action away. A scene's facts allow one action, so that no detour runs another's stream.
(define (domain mischief)
  (:requirements :strips)
  (:predicates
    (behaved) (failed) (hung) (frozen) (crashed)
    (may-be-behaved) (may-be-failed) (may-be-hung) (may-be-frozen) (may-be-crashed))
  (:action behave :parameters () :precondition (may-be-behaved) :effect (behaved))
  (:action fail :parameters () :precondition (may-be-failed) :effect (failed))
  (:action hang :parameters () :precondition (may-be-hung) :effect (hung))
  (:action freeze :parameters () :precondition (may-be-frozen) :effect (frozen))
  (:action crash :parameters () :precondition (may-be-crashed) :effect (crashed)))
