# What the rules share. Their outputs are markers in a folder that is new for each run.
#
# The results themselves are not outputs, so Snakemake never deletes one when a job fails.

import shlex
import sys

from burdenratio.jobs.steps import Steps
from burdenratio.report.catalogue import FIGURES
from burdenratio.sweep.plan import Cost, Plan
from burdenratio.sweep.run import RUN_NAME, WORK

RUN = f"{WORK}/{{outdir}}/{{run}}"
JOB = f"{shlex.quote(sys.executable)} -P -m burdenratio.jobs.job"


wildcard_constraints:
    outdir="[0-9a-f]+",
    run=RUN_NAME,


# A cluster job reads this file again. It must judge nothing afresh: its wildcards lead it to the
# config and the plan as they were frozen when the run began.
steps = None
if workflow.is_main_process:
    steps = Steps.from_command_line(
        workflow.overwrite_configfiles, workflow.config_settings.config
    )


def need(*names):
    return steps.need(*names) if steps else []


onstart:
    steps.begin()


onsuccess:
    print(steps.summary(), file=sys.stderr)


onerror:
    print(
        "The sweep is incomplete, but every finished cell is kept. "
        "`burdenratio status` shows what failed; run the sweep again to go on.",
        file=sys.stderr,
    )
