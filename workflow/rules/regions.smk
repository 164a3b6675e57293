# Rate regions and break-even points, from stored rates.
use rule analytic as regions with:
    wildcard_constraints:
        job=plan.pattern("regions"),
