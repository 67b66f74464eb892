# config -> plan -> batches of cells -> tables -> figures and claims -> report
#
#     snakemake                                   the paper's grid, config/config.yaml
#     snakemake --configfile config/quick.yaml    another config
#     snakemake collapse_b_r                      one figure
#     snakemake --profile profiles/slurm          on a cluster
#
# docs/cluster.md shows how to use it as a module, with rules of your own.

from burdenratio.jobs.attach import attach

SWEEP = attach(workflow, config)


if not workflow.is_rule(workflow.modifier.modify_rulename("all")):

    rule all:
        input:
            SWEEP.published("tables", "figures", "claims", "report"),
        localrule: True


include: "workflow/compute.smk"
include: "workflow/publish.smk"
