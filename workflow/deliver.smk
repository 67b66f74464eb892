# The local rules whose outputs are the results.
#
# Snakemake deletes a rule's outputs before it runs the rule. These only rename finished files into
# place, so the old results stay whole until the new ones are ready.


rule receive:
    """Wait until this machine sees whole what a job has staged."""
    input:
        SWEEP.staged,
    output:
        temp(touch(SWEEP.received("{step}"))),
    log:
        f"{SWEEP.work}/receive-{{step}}.log",
    localrule: True
    conda:
        SWEEP.no_conda
    container:
        None
    params:
        python=SWEEP.python,
        run=SWEEP.this_run,
        wait=SWEEP.latency_wait,
    shell:
        "exec {params.python} -m burdenratio.jobs.deliver {params.run} receive {wildcards.step}"
        " --wait {params.wait} 2> {log}"


# The rules tables, figures, claims and report, and one for each figure, such as collapse_b_r.
# Each is forced to run, and with it all the jobs that it needs, if its outputs are not those of
# this config, code and store (jobs/steps.py). It ignores signals, since the old files are gone.
for _step in SWEEP.step_names:

    rule:
        name:
            _step
        input:
            SWEEP.received_or_forced(_step),
        output:
            **SWEEP.outputs(_step),
        log:
            f"{SWEEP.work}/{_step}.log",
        localrule: True
        conda:
            SWEEP.no_conda
        container:
            None
        params:
            python=SWEEP.python,
            run=SWEEP.this_run,
            step=_step,
        shell:
            "trap '' INT TERM HUP; exec {params.python} -m burdenratio.jobs.deliver {params.run}"
            " place {params.step} 2> {log}"


# A figure that this sweep cannot have is still a target, so that asking for it gets the reason.
for _step in SWEEP.skipped:

    rule:
        name:
            _step
        input:
            SWEEP.received_or_forced(_step),
        localrule: True
