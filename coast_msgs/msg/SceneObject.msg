# A rigid object. Lengths are metres.

# Any text. Goals and plans name the object by it.
string name

# The frame and the time of `pose`. With an empty frame_id the scene's header applies.
std_msgs/Header header

# The centre of a primitive, or the origin of a mesh.
geometry_msgs/Pose pose

# Give one of these two: a BOX, a CYLINDER or a SPHERE, or else triangles.
shape_msgs/SolidPrimitive primitive
shape_msgs/Mesh mesh

# Whether the robot may pick it up.
bool movable

# The allowed approaches: top, side, +x, -x, +y, -y. Empty means top and side.
string[] grasps

# Its PDDL type. Empty leaves the choice to the domain.
string type

# For display. All zeros leave the choice to the display.
std_msgs/ColorRGBA color
