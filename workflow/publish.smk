# The local rules whose outputs are the results.
#
# Snakemake deletes a rule's outputs before it runs the rule. These only rename finished files into
# place, so the old results stay whole until the new ones are ready.


rule receive:
    """Wait until this machine sees whole what a job has made."""
    input:
        SWEEP.receipt,
    output:
        temp(SWEEP.received("{step}")),
    log:
        SWEEP.log("receive-{step}"),
    localrule: True
    run:
        SWEEP.receive(wildcards.step, log)


rule tables:
    input:
        SWEEP.staged("tables"),
    output:
        **SWEEP.outputs("tables"),
    log:
        SWEEP.log("tables"),
    localrule: True
    run:
        SWEEP.place("tables", log)


for _figure in SWEEP.figures:

    rule:
        name:
            _figure
        input:
            SWEEP.staged(_figure),
        output:
            **SWEEP.outputs(_figure),
        log:
            SWEEP.log(_figure),
        localrule: True
        params:
            figure=_figure,
        run:
            SWEEP.place(params.figure, log)


# A figure that this sweep cannot have is still a target, so that asking for it gets the reason.
for _figure in SWEEP.skipped:

    rule:
        name:
            _figure
        input:
            SWEEP.staged(_figure),
        localrule: True


rule figures:
    input:
        SWEEP.staged("figures"),
        SWEEP.published(*SWEEP.figures),
    output:
        **SWEEP.outputs("figures"),
    log:
        SWEEP.log("figures"),
    localrule: True
    run:
        SWEEP.place("figures", log)


rule claims:
    input:
        SWEEP.staged("claims"),
    output:
        **SWEEP.outputs("claims"),
    log:
        SWEEP.log("claims"),
    localrule: True
    run:
        SWEEP.place("claims", log)


rule report:
    input:
        SWEEP.staged("report"),
    output:
        **SWEEP.outputs("report"),
    log:
        SWEEP.log("report"),
    localrule: True
    run:
        SWEEP.place("report", log)
