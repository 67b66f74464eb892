"""From Snakemake's ``config`` to a sweep's."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from burdenratio.errors import InputError
from burdenratio.files.access import read_json
from burdenratio.jobs.internals import read_as_snakemake
from burdenratio.jobs.launch import CONFIG_VARIABLE, DEFAULT_CONFIG, FROZEN_VARIABLE
from burdenratio.report.catalogue import check_figures
from burdenratio.sweep.checks import check_runnable
from burdenratio.sweep.config import KEYS, Config, parse_config, thawed
from burdenratio.sweep.document import merged, read_document

SECTION = "burdenratio"
"""A workflow that has keys of its own keeps the sweep's under this one."""


def sweep_config(
    config: Mapping[str, Any], configfiles: Sequence[Path], overrides: Mapping[str, Any]
) -> Config:
    """Validate ``config``, which Snakemake made from these files and ``--config`` overrides.

    It is laid over the file given to ``burdenratio sweep``. If it has nothing but overrides, and
    there is no such file, it is laid over the default config.
    """
    if FROZEN_VARIABLE in os.environ:
        if config:
            raise InputError(f"the profile sets {', '.join(config)}; give that in the config")
        return thawed(read_json(os.environ[FROZEN_VARIABLE]))
    base = []
    if CONFIG_VARIABLE in os.environ:
        base = [Path(os.environ[CONFIG_VARIABLE])]
    elif not configfiles and config.keys() <= overrides.keys():
        base = [DEFAULT_CONFIG]

    document = dict(config)
    if isinstance(config.get(SECTION), Mapping):
        document = merged(config[SECTION], {k: v for k, v in overrides.items() if k in KEYS})
    for path in configfiles:
        document = _as_typed(document, path)
    for path in base:
        document = merged(read_document(path), document)

    files = [*base, *configfiles]
    sweep = parse_config(document, files[0].parent if files else Path())
    check_runnable(sweep)
    check_figures(sweep)
    return sweep


def _as_typed(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """Put back, as they were typed, the values that came from a sweep's config file.

    Snakemake's YAML takes ``010`` for 8, ``no`` for false and ``[0,01]`` for two numbers, and lets
    a repeated key pass. A file that holds more than a sweep is left as Snakemake read it.
    """
    loaded = read_as_snakemake(path)
    if not loaded.keys() <= document.keys() & set(KEYS):
        return document
    return _restore(document, loaded, read_document(path))


def _restore(
    document: Mapping[str, Any], loaded: Mapping[str, Any], typed: Mapping[str, Any]
) -> dict[str, Any]:
    restored = dict(document)
    for key in document.keys() & loaded.keys() & typed.keys():
        values = (document[key], loaded[key], typed[key])
        if document[key] == loaded[key]:
            restored[key] = typed[key]
        elif all(isinstance(value, Mapping) for value in values):
            restored[key] = _restore(*values)
    return restored
