"""Where the Snakefile begins: from Snakemake's ``config`` to what the rules are made of."""

import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from burdenratio.errors import InputError
from burdenratio.jobs import SNAKEFILE
from burdenratio.jobs.configuration import sweep_config
from burdenratio.jobs.failures import exit_with
from burdenratio.jobs.rules import Rules
from burdenratio.jobs.session import Session


def attach(workflow: Any, config: Mapping[str, Any]) -> Rules:
    """Make a sweep of the config, and have the workflow's execution look after it."""
    alone = Path(workflow.main_snakefile).resolve() == Path(SNAKEFILE).resolve()
    files = [Path(path) for path in workflow.configfiles]
    read = partial(sweep_config, config, files, workflow.config_settings.config)
    if not workflow.is_main_process:
        _fail_without_inputs(workflow)
        try:  # only a rule of the user's can need the outputs' names here
            return Rules(workflow, None if alone else read())
        except (InputError, OSError, WorkflowError):
            return Rules(workflow, None)
    try:
        if workflow.modifier.modify_path("results") != "results":
            raise InputError("a sweep's files cannot take a prefix; set outdir in its config")
        if not isinstance(workflow.execute, Session):
            workflow.execute = Session(workflow, alone=alone)
        return workflow.execute.sweep_of(read())
    except (InputError, OSError) as error:
        exit_with(error)


def _fail_without_inputs(workflow: Any) -> None:
    """A cluster job that gives up waiting for its inputs would otherwise exit with status 0."""
    execute = workflow.execute

    def execute_or_fail(**settings: Any) -> None:
        if execute(**settings) is False:
            sys.exit(1)

    workflow.execute = execute_or_fail
