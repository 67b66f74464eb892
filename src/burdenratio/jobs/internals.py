"""All that a sweep uses of Snakemake beyond its documented interfaces, and the reason for each.

``check`` looks for every name before anything runs. tests/jobs/test_internals.py tests what each
function assumes, and .ci/run repeats that on the oldest Snakemake allowed.
"""

import base64
import inspect
import io
import logging
import pkgutil
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import redirect_stderr, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from burdenratio.errors import InputError
from burdenratio.sweep.run import WORK

NEWEST_TESTED = {"snakemake": "9.27.2", "snakemake-executor-plugin-slurm": "2.8.0"}
NAMES: list[str] = []
"""Each as ``module:attribute.attribute``. A function's attributes are its arguments."""

_WORKFLOW = "snakemake.workflow:Workflow"
_PLUGIN = "snakemake_executor_plugin_slurm"
_Function = TypeVar("_Function")


def _uses(*names: str) -> Callable[[_Function], _Function]:
    NAMES.extend(names)
    return lambda function: function


def check(package: str) -> None:
    """Refuse a version of the package that lacks one of the names."""
    for name in NAMES:
        module, _, attributes = name.partition(":")
        if module.split(".")[0] == package.replace("-", "_") and not _exists(name):
            raise InputError(
                f"{package} {version(package)} lacks {module}.{attributes}, which a sweep needs; "
                f"install {package}=={NEWEST_TESTED[package]}, the newest that was tested"
            )


def _exists(name: str) -> bool:
    with suppress(ImportError, AttributeError):
        pkgutil.resolve_name(name)
        return True
    # An instance's attribute shows only in the constructor that sets it.
    owner_name, _, attribute = name.rpartition(".")
    with suppress(ImportError, AttributeError, TypeError):
        owner = pkgutil.resolve_name(owner_name)
        methods = (getattr(owner, each, None) for each in ("__init__", "__post_init__"))
        codes = [method.__code__ for method in methods if inspect.isfunction(method)]
        is_set = any(attribute in code.co_names for code in codes)
        return is_set or attribute in inspect.signature(owner).parameters
    return False


# Starting


@_uses("snakemake.cli:parse_args", "snakemake.cli:args_to_api")
@_uses("snakemake.exceptions:print_exception")
def run_snakemake(arguments: Sequence[str]) -> bool:
    """Do as the ``snakemake`` command does, without its remarks on which profiles it uses."""
    from snakemake import cli
    from snakemake.exceptions import print_exception

    remarks = io.StringIO()
    try:
        try:
            with redirect_stderr(remarks):
                parser, parsed = cli.parse_args(arguments)
        except SystemExit:  # the remarks say what is wrong with a flag
            sys.stderr.write(remarks.getvalue())
            raise
        return bool(cli.args_to_api(parsed, parser))
    except Exception as error:
        print_exception(error)
        return False


@_uses("snakemake.common.configfile:load_configfile")
def read_as_snakemake(path: Path) -> Mapping[str, Any]:
    """A config file as Snakemake reads it, to tell its values from those set in other ways."""
    from snakemake.common.configfile import load_configfile

    return dict(load_configfile(path))


@cache
@_uses("snakemake.executors.local:RealExecutor.format_job_exec")
def quote_paths_in_jobs() -> None:
    """A job's command has Python's path bare (snakemake#3211), and others as Python quotes them.

    On SLURM a second executor writes another such command on the node, so no subclass would do.
    """
    from snakemake_interface_executor_plugins import utils
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    format_value, format_command = utils.format_cli_value, RealExecutor.format_job_exec

    def value_for_a_shell(value: Any, *arguments: Any, **keywords: Any) -> Any:
        text = format_value(value, *arguments, **keywords)
        return shlex.quote(value) if isinstance(value, str) and text == repr(value) else text

    def command_for_a_shell(executor: Any, job: Any) -> Any:
        bare, quoted = (f"{path} -m " for path in (sys.executable, shlex.quote(sys.executable)))
        return format_command(executor, job).replace(bare, quoted)

    utils.format_cli_value = value_for_a_shell
    RealExecutor.format_job_exec = command_for_a_shell


@cache
@_uses("snakemake.dag:DAG.check_output_mtime")
def disregard_clocks() -> None:
    """Snakemake fails a job whose output is dated before its input (snakemake#3261).

    That takes only a node whose clock is behind. A sweep's own jobs go by checksums.
    """
    from snakemake.dag import DAG

    check_dates = DAG.check_output_mtime

    async def check_those_of_others(dag: Any, job: Any, *more: Any) -> None:
        if not any(WORK in Path(log).parents for log in job.log):
            await check_dates(dag, job, *more)

    DAG.check_output_mtime = check_those_of_others


class Internals:
    """The undocumented side of a Snakefile's ``workflow``."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @_uses(f"{_WORKFLOW}.execute.executor_plugin", f"{_WORKFLOW}.execute.scheduler_plugin")
    @_uses(f"{_WORKFLOW}.execute.executor_settings")
    def surround_execution(self, kind: Callable[[Callable[..., Any]], Any]) -> Any:
        """Have ``kind(execute)`` called in place of ``execute``, once for all of a run's modules.

        The lease, the last check and the exit status need code around the run. A module's
        ``onstart`` and ``onsuccess`` never run, and an including Snakefile replaces them.
        """
        if inspect.ismethod(self._workflow.execute):
            self._workflow.execute = kind(self._workflow.execute)
        return self._workflow.execute

    @_uses(f"{_WORKFLOW}.is_main_process")
    def is_main_process(self) -> bool:
        """A cluster job reads the Snakefile too, and must not judge the config afresh."""
        return bool(self._workflow.is_main_process)

    @_uses(f"{_WORKFLOW}.configfiles", f"{_WORKFLOW}.config_settings")
    def config_sources(self) -> tuple[list[Path], Mapping[str, Any]]:
        """The config's files, beside which its paths start, and what ``--config`` overrides."""
        files = [Path(path) for path in self._workflow.configfiles]
        return files, self._workflow.config_settings.config

    def freeze_configfiles(self, folder: Path) -> None:
        """Every cluster job opens each ``--configfile`` again. Give the jobs copies."""
        files = self._workflow.config_settings.configfiles
        for number, path in enumerate(files):
            files[number] = shutil.copyfile(path, folder.absolute() / f"configfile-{number}.yaml")

    @_uses(f"{_WORKFLOW}.storage_settings")
    def storage_provider(self) -> str | None:
        """A default one would move the rules' files away from where the jobs write them."""
        provider: str | None = self._workflow.storage_settings.default_storage_provider
        return provider

    @_uses(f"{_WORKFLOW}.modifier", "snakemake.modules:WorkflowModifier.modify_path")
    def has_prefix(self) -> bool:
        """So would a module's ``prefix``."""
        return bool(self._workflow.modifier.modify_path("results") != "results")

    @_uses(f"{_WORKFLOW}.is_rule", "snakemake.modules:WorkflowModifier.modify_rulename")
    def has_rule(self, name: str) -> bool:
        """A workflow that includes ours may have its own ``all``, and a second one is an error."""
        return bool(self._workflow.is_rule(self._workflow.modifier.modify_rulename(name)))

    @_uses(f"{_WORKFLOW}.default_target")
    def default_to_rule(self, name: str) -> None:
        """An included Snakefile has no say in the default target, even if it has the only rules."""
        if self._workflow.default_target is None and self._workflow.is_rule(name):
            self._workflow.default_target = name

    @_uses(f"{_WORKFLOW}.resource_settings", f"{_WORKFLOW}.register_resource")
    def default_to_cores(self, cores: int) -> None:
        """In profiles/default, a number of cores would override that of the user's own profile."""
        settings = self._workflow.resource_settings
        if settings.cores is None and settings.nodes is None:
            settings.cores = cores
            self._workflow.register_resource("_cores", cores)

    def jobs_at_once(self, *, on_cluster: bool) -> int:
        """``--jobs`` or ``--cores``, by which the plan sizes its batches."""
        settings = self._workflow.resource_settings
        return int(settings.nodes if on_cluster else settings.cores)

    @_uses(f"{_WORKFLOW}.output_settings")
    def output_settings(self) -> Any:
        """``--quiet`` and ``--verbose`` apply to a sweep's own messages too."""
        return self._workflow.output_settings

    @_uses(f"{_WORKFLOW}.dag", "snakemake.dag:DAG.forcefiles")
    def force(self, paths: Iterable[str]) -> None:
        """Snakemake's own triggers can be switched off, and miss a damaged table or store."""
        self._workflow.dag.forcefiles.update(path for path in paths if Path(path).exists())

    @_uses("snakemake.dag:DAG.jobs")
    def all_jobs(self) -> list[Any]:
        """Also those that Snakemake did not run, since their outputs must be checked too."""
        return list(self._workflow.dag.jobs)

    @_uses(f"{_WORKFLOW}.rules", f"{_WORKFLOW}.is_local", "snakemake.iocontainers:InputFiles")
    @_uses("snakemake.rules:Rule.is_producer", "snakemake.rules:Rule.get_wildcards")
    @_uses("snakemake.rules:Rule.expand_resources")
    def submitted_rules(self, output: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """The name and resources of the rule that would send a job for ``output`` to the cluster.

        The plan must know the time limit of the batches' partition, before there is any batch.
        """
        for rule, resources in self._producers(output):
            if not self._workflow.is_local(rule):
                yield rule.name, resources

    def threads_for(self, output: str) -> int:
        """Those of a job for ``output``, after ``--set-threads``, ``--cores`` and ``use rule``."""
        return next((int(resources["_cores"]) for _, resources in self._producers(output)), 1)

    def _producers(self, output: str) -> Iterator[tuple[Any, Mapping[str, Any]]]:
        from snakemake.iocontainers import InputFiles

        for rule in self._workflow.rules:
            if rule.is_producer(output):
                yield rule, rule.expand_resources(rule.get_wildcards(output), InputFiles(), 1)


# Jobs


@_uses("snakemake.jobs:Job.restart_times")
def will_be_retried(job: Any) -> bool:
    """A failure that is not the last gets only a note."""
    return bool(job.attempt <= job.restart_times)


@_uses("snakemake.jobs:Job.is_checkpoint")
def is_checkpoint(job: Any) -> bool:
    """A checkpoint of the user's may yet ask for any output of a sweep."""
    return bool(job.is_checkpoint)


def failed_command() -> subprocess.CalledProcessError | None:
    """While Snakemake logs that a shell command failed, that failure, with its exit status.

    No log event says by which signal a job was killed. But they are logged in an ``except`` block.
    """
    error = sys.exception()
    while error:
        if isinstance(error, subprocess.CalledProcessError):
            return error
        error = error.__context__
    return None


@_uses(f"{_PLUGIN}:Executor.run_uuid")
def slurm_job_name(executor: Any) -> str:
    """All jobs of a run have this name, so one call of squeue or scancel reaches them."""
    return str(executor.run_uuid)


@_uses(f"{_PLUGIN}.submit_string:get_submit_command.settings", f"{_PLUGIN}.utils:set_gres_string")
@_uses(f"{_PLUGIN}.validation:validate_slurm_extra")
def sbatch_call(job: Any, settings: Any, **parts: object) -> str:
    """The plugin's own command for a job's resources and threads.

    The plugin would also run it, with no time limit, and believe what it prints.
    """
    from snakemake_executor_plugin_slurm import submit_string, utils, validation
    from snakemake_interface_common.exceptions import WorkflowError

    try:
        validation.validate_slurm_extra(job)
        call = submit_string.get_submit_command(job, parts, settings=settings)
        return f"{call}{utils.set_gres_string(job)}"
    except WorkflowError as error:
        raise InputError(str(error)) from None


@_uses(f"{_PLUGIN}.utils:get_job_wildcards")
def slurm_wildcards(job: Any) -> str:
    """As the plugin writes them in a job's comment, by which its efficiency report goes."""
    from snakemake_executor_plugin_slurm.utils import get_job_wildcards

    return str(get_job_wildcards(job))


@_uses(f"{_PLUGIN}:Executor.slurm_logdir")
def slurm_log_folder(executor: Any, job: Any) -> Path:
    """Where the plugin would have SLURM write a job's log, and where it clears old logs away."""
    kind = "group" if job.is_group() else "rule"
    return Path(executor.slurm_logdir, f"{kind}_{job.name}", slurm_wildcards(job))


@_uses(f"{_WORKFLOW}.workdir_init")
def starting_folder(executor: Any) -> Path:
    """A job's command starts where Snakemake did, before any ``workdir``."""
    return Path(executor.workflow.workdir_init)


@_uses(f"{_WORKFLOW}.remote_execution_settings")
def only_submits(executor: Any) -> bool:
    """With ``--immediate-submit``, the jobs are meant to outlive the run."""
    return bool(executor.workflow.remote_execution_settings.immediate_submit)


# Messages

_SAID_BETTER_BY_US = (
    "Exiting because a job execution failed",
    "Exception in run_job",
    "MinJobAge",
    "in a SLURM job context",
    "Missing metadata for file .snakemake/burdenratio",
    "don't exist: .snakemake/burdenratio",
)


@_uses("snakemake.logging:logger")
def snakemake_logger() -> logging.Logger:
    """A logger plugin must be named on the command line, which is not a module's to write.

    So a sweep adds an ordinary handler, which gets the events that are documented for plugins.
    """
    from snakemake.logging import logger

    return logging.getLogger(logger.name)


def filter_screen(is_shown: Callable[[logging.LogRecord], bool]) -> None:
    """Keep messages off the screen. ``--quiet`` would keep them out of Snakemake's log as well."""
    for handler in snakemake_logger().handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(lambda record: not _is_misleading(record))
            handler.addFilter(is_shown)


def _is_misleading(record: logging.LogRecord) -> bool:
    return any(phrase in str(record.msg) for phrase in _SAID_BETTER_BY_US)


def is_greeting(record: logging.LogRecord) -> bool:
    return str(record.msg).startswith("Assuming unrestricted")


def is_nothing_to_do(record: logging.LogRecord) -> bool:
    return str(record.msg).startswith("Nothing to be done")


# Files in .snakemake


def unlock(folders: Sequence[Path]) -> None:
    """Remove the locks on files in the folders of killed runs, so that no ``--unlock`` is needed.

    profiles/default has ``nolock``, but a workflow that uses ours as a module may not.
    """
    for lock in Path(".snakemake/locks").glob("*.lock"):
        with suppress(FileNotFoundError):
            locked = lock.read_bytes()
            if any(bytes(folder) in locked for folder in folders):
                lock.unlink()


def forget_deleted_files(folder: Path) -> None:
    """Remove Snakemake's notes on files below the folder that are gone.

    They would pile up, and make the next run's files look like a change of input.
    """
    notes = Path(".snakemake")
    for note in (*notes.glob("metadata/*"), *notes.glob("incomplete/*")):
        with suppress(ValueError, OSError):
            subject = Path(base64.urlsafe_b64decode(note.name).decode())
            if folder in subject.parents and not subject.exists():
                note.unlink()
