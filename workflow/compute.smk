# The jobs that do the work, on this machine or on a cluster.
#
# Their outputs are in a folder that is new for each run. The store is no rule's output, so
# Snakemake never deletes from it.


checkpoint plan:
    """Pack the cells that the store lacks into batches."""
    output:
        f"{SWEEP.run_folder}/plan.json",
    log:
        f"{SWEEP.run_folder}/plan.log",
    localrule: True
    run:
        SWEEP.make_plan(output, log)


# A `use rule` that names other rules reads this file again, without the checkpoint.
SWEEP.checkpoint = getattr(checkpoints, "plan", SWEEP.checkpoint)


rule batch:
    """Compute a batch of cells into the store."""
    input:
        rules.plan.output,
    output:
        f"{SWEEP.run_folder}/batch-{{number,[0-9]+}}.done",
    log:
        f"{SWEEP.run_folder}/batch-{{number}}.log",
    resources:
        runtime=SWEEP.runtime,
        mem_mb=SWEEP.mem_mb,
    run:
        SWEEP.run_job(output, log)


rule gather:
    """Make the tables from the store."""
    input:
        SWEEP.batches,
    output:
        f"{SWEEP.run_folder}/tables.done",
    log:
        f"{SWEEP.run_folder}/tables.log",
    resources:
        runtime=SWEEP.runtime,
        mem_mb=SWEEP.mem_mb,
    run:
        SWEEP.run_job(output, log)


rule publish:
    """Make the figures, the claims or the report from the tables."""
    input:
        SWEEP.sources,
    output:
        f"{SWEEP.run_folder}/{{step,figures|claims|report}}.done",
    log:
        f"{SWEEP.run_folder}/{{step}}.log",
    resources:
        runtime=SWEEP.runtime,
        mem_mb=SWEEP.mem_mb,
    run:
        SWEEP.run_job(output, log)
