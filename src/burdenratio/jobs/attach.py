"""Where the Snakefile begins: from Snakemake's ``config`` to what the rules are made of."""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from snakemake_interface_common.exceptions import WorkflowError

from burdenratio.errors import InputError
from burdenratio.jobs import SNAKEFILE, internals
from burdenratio.jobs.configuration import sweep_config
from burdenratio.jobs.failures import exit_with
from burdenratio.jobs.rules import Rules
from burdenratio.jobs.session import Session
from burdenratio.jobs.watch import SignalNotes


def attach(workflow: Any, config: Mapping[str, Any]) -> Rules:
    """Make a sweep of the config, and have a session look after the workflow's execution."""
    try:
        internals.check("snakemake")
        internals.quote_paths_in_jobs()
        internals.disregard_clocks()
        private = internals.Internals(workflow)
        alone = Path(workflow.main_snakefile).resolve() == Path(SNAKEFILE).resolve()
        if not private.is_main_process():
            return _attach_in_job(workflow, None if alone else config)
        if provider := private.storage_provider():
            raise InputError(
                f"default-storage-provider is {provider}, but a sweep's jobs read and write the "
                "shared file system themselves; remove that setting and shared-fs-usage, or use a "
                "profile without them, such as profiles/slurm"
            )
        if private.has_prefix():
            raise InputError("a sweep's files cannot take a prefix; set outdir in its config")
        session: Session = private.surround_execution(partial(Session, workflow, alone=alone))
        return session.sweep_of(sweep_config(config, *private.config_sources()))
    except (InputError, OSError) as error:
        exit_with(error)


def _attach_in_job(workflow: Any, config: Mapping[str, Any] | None) -> Rules:
    """Only a rule of the user's can need the config here, for the names of the outputs."""
    private = internals.Internals(workflow)
    private.surround_execution(_in_job)
    if config is not None:
        with suppress(InputError, OSError, WorkflowError):  # it was edited after the run began
            return Rules(workflow, sweep_config(config, *private.config_sources()))
    return Rules(workflow, None)


def _in_job(execute: Callable[..., Any]) -> Callable[..., None]:
    """A cluster job that gives up waiting for its inputs would otherwise exit with status 0."""
    internals.snakemake_logger().addHandler(SignalNotes())

    def execute_or_fail(**settings: Any) -> None:
        if execute(**settings) is False:
            sys.exit(1)

    return execute_or_fail
