# Queues on one link, and in a whole network.
use rule analytic as scheduling with:
    wildcard_constraints:
        job=plan.pattern("scheduling"),
