# A horizontal rectangle that lies on a surface.

# Any text. Goals and plans name the region by it.
string name

# The frame and the time of `pose`. With an empty frame_id the scene's header applies.
std_msgs/Header header

# The rectangle's centre.
geometry_msgs/Pose pose

# Its side lengths along its own x and y axes, in metres.
float64[2] size

# Its PDDL type. Empty leaves the choice to the domain.
string type
