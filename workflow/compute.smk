# The jobs that do the work, on this machine or on a cluster.
#
# Each reads the config as it was frozen in the run's folder, which is new for each run. Their
# outputs there only record that they succeeded, and what they wrote. Cells go to the store, and
# everything else to a staging folder. Neither is a rule's output, so Snakemake deletes from neither.


checkpoint plan:
    """Pack the cells that the store lacks into batches."""
    output:
        f"{SWEEP.run_folder}/plan.json",
    log:
        f"{SWEEP.run_folder}/plan.log",
    localrule: True
    conda:
        SWEEP.no_conda
    container:
        None
    params:
        python=SWEEP.python,
        run=SWEEP.this_run,
        sizes=SWEEP.batch_sizes,
    shell:
        "exec {params.python} -m burdenratio.jobs.job {params.run} plan {params.sizes} 2> {log}"


# The input function of gather asks this checkpoint. A `use rule` that names only other rules reads
# this file again without defining it, so the one from the first reading is kept.
SWEEP.checkpoint = getattr(checkpoints, "plan", SWEEP.checkpoint)


rule batch:
    """Compute a batch of cells into the store."""
    input:
        rules.plan.output,
    output:
        f"{SWEEP.run_folder}/batch-{{number,[0-9]+}}.done",
    log:
        f"{SWEEP.run_folder}/batch-{{number}}.log",
    conda:
        SWEEP.no_conda
    container:
        None
    threads: SWEEP.cores
    resources:
        runtime=SWEEP.runtime,
        mem_mb=SWEEP.mem_mb,
    params:
        python=SWEEP.python,
        run=SWEEP.this_run,
        wait=SWEEP.latency_wait,
    shell:
        # Snakemake would give BLAS the job's threads, with which it adds up in another order.
        "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1;"
        " exec {params.python} -m burdenratio.jobs.job {params.run} batch {wildcards.number}"
        " --threads {threads} --wait {params.wait} 2> {log}"


rule gather:
    """Stage the tables, from the store."""
    input:
        SWEEP.batches,
    output:
        f"{SWEEP.run_folder}/tables.done",
    log:
        f"{SWEEP.run_folder}/tables.log",
    conda:
        SWEEP.no_conda
    container:
        None
    resources:
        runtime=SWEEP.runtime,
        mem_mb=SWEEP.mem_mb,
    params:
        python=SWEEP.python,
        run=SWEEP.this_run,
        wait=SWEEP.latency_wait,
    shell:
        "exec {params.python} -m burdenratio.jobs.job {params.run} tables"
        " --wait {params.wait} 2> {log}"


rule publish:
    """Stage the figures, the claims or the report, from the published tables."""
    input:
        SWEEP.sources,
    output:
        f"{SWEEP.run_folder}/{{step,figures|claims|report}}.done",
    log:
        f"{SWEEP.run_folder}/{{step}}.log",
    conda:
        SWEEP.no_conda
    container:
        None
    resources:
        runtime=SWEEP.runtime,
        mem_mb=SWEEP.mem_mb,
    params:
        python=SWEEP.python,
        run=SWEEP.this_run,
        wait=SWEEP.latency_wait,
    shell:
        "exec {params.python} -m burdenratio.jobs.job {params.run} {wildcards.step}"
        " --wait {params.wait} 2> {log}"
