rule tables:
    """The tables, results.zarr and provenance.json, from the store."""
    input:
        plan.manifests,
    output:
        plan.manifest.format(job="tables"),
    log:
        plan.log.format(job="tables"),
    localrule: True
    retries: 0
    conda:
        plan.conda_environment
    params:
        step=plan.step,
    shell:
        "{params.step:q} tables >> {log:q} 2>&1"


rule report:
    """The figures and the page, from the tables. Then all the outputs are put in place together."""
    input:
        rules.tables.output,
    output:
        plan.manifest.format(job="report"),
    log:
        plan.log.format(job="report"),
    localrule: True
    retries: 0
    conda:
        plan.conda_environment
    threads: plan.threads
    params:
        step=plan.step,
    shell:
        "{params.step:q} report --threads {threads} >> {log:q} 2>&1"
