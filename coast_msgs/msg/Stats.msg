# What planning cost.

# From the parsed request to the finished, timed and checked plan.
float64 seconds

# The parts of that spent in task planning and in sampling streams.
float64 task_seconds
float64 sampling_seconds

# Rounds of the planning loop.
uint64 iterations
