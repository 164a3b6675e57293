# On a machine's first run: one set of Numba kernels, for the jobs that come after it.
use rule analytic as compile with:
    wildcard_constraints:
        job=plan.pattern("compile"),
    priority: 1
