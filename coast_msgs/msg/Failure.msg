# How often a stream failed in one way for one action.

string action
string[] args
string stream

# One of these, or a reason that a user's stream gave.
string OUT_OF_REACH="out_of_reach"
string NO_GRASP="no_grasp"
string NO_PLACEMENT="no_placement"
string COLLISION="collision"
string NO_PATH="no_path"
string reason

# The objects at fault.
string[] objects

uint64 count
