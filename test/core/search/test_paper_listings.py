"""The paper's listings run as printed.

The first five texts are quoted from
Vu, Migimatsu and Bohg, "COAST: Constraints and Streams for Task and Motion Planning".
"""

from toy_domains import calls

PICK_AND_PLACE = """
(:action Pick
  :parameters (?o - obj ?r - region)
  :precondition (and
    (on ?o ?r)
    (handempty))
  :effect (and
    (not (on ?o ?r))
    (holding ?o)
    (not (handempty))))
(:action Place
  :parameters (?o - obj ?r - region)
  :precondition (holding ?o)
  :effect (and
    (on ?o ?r)
    (not (holding ?o))
    (handempty)))
"""
SAMPLE_POSE = """
(:stream sample-pose
  :inputs (?o - obj ?r - region)
  :outputs (?p - pose))
"""
PLACE = """
(:geom-action Place
  :parameters (?o - obj ?r - region)
  :inputs (?g - grasp)
  :outputs (?p - pose)
  :geom-precondition (and
    (in-grasp ?o ?g)
    (sample-pose ?o ?r ?p))
  :geom-effect (and
    (not (in-grasp ?o ?g))
    (at-pose ?o ?p)))
"""
PLACE_WITH_COLLISIONS = """
(:geom-action Place
  :parameters (?o - obj ?r - region)
  :inputs (?q1 - conf ?g - grasp)
  :outputs (?p - pose ?q2 - conf ?t - traj)
  :geom-precondition (and
    (in-grasp ?o ?g)
    (at-conf ?q1)
    (sample-pose ?o ?r ?p)
    (sample-ik ?o ?p ?g ?q2 ?t)
    (forall ?oo - obj
      (forall ?pp - pose
        (when
          (and
            (at-pose ?oo ?pp)
            (not (= ?oo ?o)))
          (check-collision ?t ?oo ?pp)))))
  :geom-effect (and
    (not (in-grasp ?o ?g))
    (at-pose ?o ?p)
    (not (at-conf ?q1))
    (at-conf ?q2)))
"""
CHECK_BLOCK_COLLISION = """
(:stream check-block-collision
  :inputs (?t - traj ?l1 - gridloc
    ?b2 - block ?l2 - gridloc)
  :fail-effect (and
    (when (not (clear ?l2))
      (blocked ?l1))
    (when (clear ?l2)
      (not (blocked ?l1)))))
"""

# The rest is ours. Poses are whole numbers on a line, and each grasp reaches one further.
DOMAIN = f"(define (domain paper) (:predicates (on ?o ?r) (holding ?o) (handempty)) {PICK_AND_PLACE})"
SAMPLE_GRASP = "(:stream sample-grasp :inputs (?o - obj) :outputs (?g - grasp))"
PICK = """(:geom-action Pick :parameters (?o - obj ?r - region) :inputs (?p - pose) :outputs (?g - grasp)
    :geom-precondition (and (at-pose ?o ?p) (sample-grasp ?o ?g))
    :geom-effect (and (not (at-pose ?o ?p)) (in-grasp ?o ?g)))"""
POSES = {"table": [0, 1, 2], "rack": [10, 11]}
FUNCTIONS = {
    "sample-grasp": lambda request, thing: [(1,), (2,)],
    "sample-pose": lambda request, thing, region: [(pose,) for pose in POSES[region]],
}
FRUIT = {"apple": "obj", "orange": "obj"}
STATE = {
    "facts": [("on", "apple", "table"), ("on", "orange", "rack"), ("handempty",)],
    "geometric_facts": [("at-pose", "apple", 0), ("at-pose", "orange", 10), ("at-conf", -5)],
}


def test_pick_and_place(toy):
    domain = toy(DOMAIN, SAMPLE_GRASP + SAMPLE_POSE, PICK + PLACE, FUNCTIONS, **STATE)
    plan = domain.plan("(on apple rack)", FRUIT, regions=POSES)
    assert calls(plan) == ["pick apple table", "place apple rack"]
    assert plan.steps[1].bindings == {"g": 1, "p": 10}


def test_place_with_inverse_kinematics_and_a_collision_check_for_each_other_object(toy):
    streams = """(:stream sample-ik :inputs (?o - obj ?p - pose ?g - grasp) :outputs (?q - conf ?t - traj))
        (:stream check-collision :inputs (?t - traj ?o - obj ?p - pose))"""
    functions = FUNCTIONS | {
        "sample-ik": lambda request, thing, pose, grasp: (pose - grasp, [pose]) if grasp == 2 else None,
        "check-collision": lambda request, path, thing, pose: pose not in path,
    }
    domain = toy(
        DOMAIN, SAMPLE_GRASP + SAMPLE_POSE + streams, PICK + PLACE_WITH_COLLISIONS, functions, **STATE
    )
    plan = domain.plan("(on apple rack)", FRUIT, regions=POSES)
    assert calls(plan) == ["pick apple table", "place apple rack"]
    assert plan.steps[1].bindings == {"q1": -5, "g": 2, "p": 11, "q2": 9, "t": [11]}


def test_the_fail_effect_bars_a_cell_for_every_block_just_while_the_cell_before_it_is_taken(toy):
    domain = """(define (domain grid)
        (:predicates (on ?b ?l) (clear ?l) (holding ?b) (handempty) (blocked ?l))
        (:action pick :parameters (?b - block ?l - gridloc)
            :precondition (and (on ?b ?l) (handempty) (not (blocked ?l)))
            :effect (and (not (on ?b ?l)) (clear ?l) (holding ?b) (not (handempty))))
        (:action place :parameters (?b - block ?l - gridloc)
            :precondition (and (holding ?b) (clear ?l) (not (blocked ?l)))
            :effect (and (on ?b ?l) (not (clear ?l)) (not (holding ?b)) (handempty))))"""
    geometric = "".join(
        f"""(:geom-action {name} :parameters (?b ?l) :outputs (?t - traj)
            :geom-precondition (and (path ?l ?t) (forall (?b2 - block ?l2 - gridloc)
                (when (on ?b2 ?l2) (check-block-collision ?t ?l ?b2 ?l2)))))"""
        for name in ("pick", "place")
    )
    functions = {
        "path": lambda request, cell: (["front"] if cell == "back" else [],),
        "check-block-collision": lambda request, path, cell, block, other: other not in path,
    }
    streams = CHECK_BLOCK_COLLISION + "(:stream path :inputs (?l - gridloc) :outputs (?t - traj))"
    grid = toy(domain, streams, geometric, functions, constraint="collision")
    cells = dict.fromkeys(("front", "back", "left", "right"), "gridloc")
    facts = ["(on red back) (on blue front) (clear left) (clear right) (handempty)"]
    plan = grid.plan("(on blue back) (on red front)", {"red": "block", "blue": "block"} | cells, facts)
    standing = {"back": "red", "front": "blue"}
    for action, block, cell in map(str.split, calls(plan)):
        assert cell != "back" or "front" not in standing
        assert standing.pop(cell, None) == (block if action == "pick" else None)
        standing |= {cell: block} if action == "place" else {}
    assert standing == {"back": "blue", "front": "red"}
    assert plan.stats.iterations == 2  # what picking red taught holds for placing blue too
