"""snakemake --cores 2 --config sweep=config/quick.yaml [out=results/quick]"""

from snakemake.utils import min_version

from fdcore.sweep.execution.snakefile import open_workflow

min_version("9.27")

plan = open_workflow(config, workflow)


workdir: plan.root


rule all:
    input:
        plan.targets,


include: "workflow/rules/analytic.smk"
include: "workflow/rules/compile.smk"
include: "workflow/rules/montecarlo.smk"
include: "workflow/rules/regions.smk"
include: "workflow/rules/scheduling.smk"
include: "workflow/rules/report.smk"
