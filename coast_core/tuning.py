"""The table of tuned numbers for grasps and placements: each with its unit, under what it was tuned on.

A cost is in seconds: those of motion that one would give to be rid of the fault. Lengths that follow from the
hand or the arm come from the robot's model instead. kernels/estimates.py has the few that are compiled in.
"""

import math

# Ranking grasps. Tuned on examples/scenes/everyday and solvable, and on generated shelves and bins.
FROM_THE_SIDE = 0.6  # s, against a grasp from above
SLANTED = 1.3  # s, for an approach that is neither level nor from above
WRIST_ROOM = 0.8  # of the distance from the TCP to the wrist: the room that the wrist needs around it
LOW_WRIST = 12.0  # s/m, by which it has less over the floor
PERHAPS_BLOCKED = 1.6  # s, for a neighbour in the way, which the plan may have moved by then
LIKE_THE_LAST = 1.2  # s, for being the same as a grasp, or a placement, that has failed
ALIKE = 1.5, 2.5, 60.0  # 1/rad, 1/rad and 1/m: how little two such TCPs differ in y, z and position
LATER_IN_THE_LIST = 3.0  # s, for each place among the user's grasps

# Holding. Tuned in MuJoCo, on examples/scenes/physical and the YCB scans.
AT_REST = 1.15  # times the force that just holds an object still; the rest is for moving it slowly
IN_MOTION = 2.5  # and the same for moving it at full speed
MOST_SLOWDOWN = 8.0  # times as long as a move may take, so that its grasp holds
SLOWDOWN_FOR_A_GUESS = 1.5  # and the same for an object whose mass is not given
LOAD_TICK = 0.025  # s between two looks at the load on a grasp

# A parallel gripper's grasps. Tuned in MuJoCo, on examples/scenes/everyday and physical and the YCB scans.
FULL_FORCE = 2.0  # s, for needing all of the hand's force just to hold the object still
OFF_CENTRE = 12.0  # s/m between the centre of mass and the vertical through the contacts
POOR_PINCH = 1.3  # s, for each of: the full width, only the tips, the steepest slope, a flare past the pads
PAD_FRICTION = 0.8  # the coefficient, on an object that gives none
CONE_SHARE = 0.6  # of the friction cone's angle that a contact may use
LEAST_SPAN = 0.003  # m over which a soft pad's friction acts, even on a point
LEAST_ENGAGED = 0.004  # m of the fingertips that must pass the contact, or half that on a flat object
# Degrees about the closing axis from straight down. A level hand may pitch a little, to spare the wrist.
SLANTS = 0, 90, -90, 82, -82, 98, -98, 25, -25, 45, -45, 62, -62
PINCH_STEP = 15  # degrees between the level directions in which a curved shape is pinched
SURFACE_SAMPLES = 100  # points from which a batch looks for an opposed face
PINCH_WORK = 64000  # tries in a batch times the root of the triangles, which keeps a scan to about 0.1 s

# Thresholds. Chosen for the example scenes.
ON_COURSE = 0.1658  # rad within which an approach counts as one that an object allows
NARROWEST_SURFACE = 0.025  # m; the top of a thin wall is no place to leave things
TIP_DEPTH = 0.012  # m under an object's top to which the fingers are taken to go in a packing

# Ranking placements. Tuned on examples/scenes/solvable, paper and hard, and on generated clutter and shelves.
EDGE_MARGIN = 0.008  # m kept from an edge where there is room, as the object may sit askew in the hand
AT_THE_EDGE = 1.0  # s, for having none of that margin
TURNED = 0.1  # s/rad, by which the wrist must turn the object
POINTING_ASIDE = 0.5  # s/rad, between a level hand and the line from the base
NOT_AGAIN = 2.0  # s, where the hand then comes from a direction that the object does not allow
IN_FRONT = 12.0  # s/m nearer to a level hand, where more objects are to come
IN_A_WAY = 6.0  # s, for being parked where the hand is to work
CARRIED = 1.5  # s/m from where a parked object stood
STEADY = 0.15  # rad of tipping that a face to stand on should withstand

# Packing. Tuned on examples/scenes/hard, on random trays filled to 62%, and on crowds of 100 to a tray.
PACKING_GAPS = 0.012, 0.004, 0.001  # m between objects, from roomy to tight; twice that beside the hand
PACKING_CELLS = 7  # into which an irregular object is cut along either side, at most
OUT_OF_ORDER = 500.0  # s/m between an object's height and that of its row in a tight grid
ANNEALING_STEPS = 400  # for each object, at the roomiest gap, and three times as many at each tighter one
ANNEALED_CROWD = 16  # objects, beyond which the steps are cut so that a try takes no longer

# Postures. Tuned on examples/scenes/paper and on side grasps, against swings to the arm's mirror posture.
LIBRARY_SIZE = 1500  # postures that seed the inverse kinematics
NEAREST_SEEDS = 0, 1, 3, 8, 24  # their ranks by distance, spread so as to reach other branches
STRANGENESS = 0.03  # 1/rad^2 from the ready pose, added to a seed's squared distance
TWISTED = 0.3  # s/rad out of the arm's plane

# Contacts and balance. Checked in MuJoCo, on examples/scenes/physical and the YCB scans.
TOUCHING = 0.0015  # m apart, or inside each other, at which two objects still just touch
FOOT = 0.0002  # m that a contact yields, within which an object bears on its support
BALANCE_MARGIN = 0.005  # m from an edge that a weight keeps, as things are set down a little off
FLUSH = math.cos(math.radians(1))  # a face this near to level is laid flat, balanced or not
STEEP = 0.2  # the sine of the slope under which a contact is a wall, whose friction is not relied on
MOST_FACES = 40  # of a hull, that are tried for resting on or for parting two objects
MOST_CROSSINGS = 16  # of a line through an object; grasps try each pair of them

# Effort. Tuned on the planning time of all of these scenes.
BATCH = 48  # grasps that are offered, or random spots that are drawn, before new ones are proposed
TRIES_PER_BATCH = 6  # placements that are taken from one batch
FRUITLESS_BATCHES = 5  # after which grasps are given up, or an object that fits nowhere is turned over
ENOUGH_LOOKS = 4  # proposals with a posture, of which the best is then taken
USUAL_POSTURE = 0.6  # s, that a posture is guessed to cost before it is looked at
