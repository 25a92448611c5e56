# One action of a plan.

string action

# The first is the object that the step acts on.
string[] args

# To be run in order. A step without motion has none.
Segment[] segments

# The action's stream objects (grasp, pose, configuration) by name, as a JSON object. May be empty.
string bindings

# What the scene's `facts` become once the step is done.
string[] facts
