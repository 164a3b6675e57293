# Batches of drops, on Dask.
use rule analytic as montecarlo with:
    wildcard_constraints:
        job=plan.pattern("montecarlo"),
