rule analytic:
    """A pack of `bound` or `refined` units. The other stages' jobs have the same form."""
    input:
        plan.inputs,
    output:
        plan.manifest,
    log:
        plan.log,
    wildcard_constraints:
        job=plan.pattern("analytic"),
    conda:
        plan.conda_environment
    threads: plan.cores
    resources:
        mem_mb=plan.memory_mb,
        runtime=plan.minutes,
        **plan.placement,
    params:
        step=plan.step,
    shell:
        "{params.step:q} {wildcards.job:q} --threads {threads} >> {log:q} 2>&1"
