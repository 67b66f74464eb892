"""Imports run one way, and the public surface changes only on purpose."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import burdenratio

PACKAGE = Path(burdenratio.__file__).parent
LAYERS = [
    "cli",
    "api",
    "jobs",
    "report",
    "sweep",
    "inference",
    "data",
    "prediction",
    "plots",
    "analysis",
    "engines",
    "theory",
    "workers",
    "provenance",
    "model",
    "files",
    "progress",
    "formatting",
    "errors",
]
SWEEP, TEST_ON_DATA = {"jobs", "report", "sweep"}, {"inference", "data"}
WAYS_INTO_THE_SWEEP = {"burdenratio.api.load", "burdenratio.api.sweep"}
ALSO_UNKNOWN = {
    "api": SWEEP,
    "jobs": TEST_ON_DATA,
    "report": TEST_ON_DATA,
    "sweep": {*TEST_ON_DATA, "plots"},
    "data": {"engines", "plots", "analysis"},
    "plots": {"engines"},
    "analysis": {"files", "pathlib"},
    "engines": {"files", "pathlib", "pandas"},
}
SOURCES = [path for path in PACKAGE.rglob("*.*") if path.suffix in (".py", ".pyx", ".pxd")]
CYTHON_IMPORT = re.compile(r"^ *((?:from \S+ )?)c?import (\([^)]*\)|.*)", re.MULTILINE)
CLASS = re.compile(r"^ *(?:cdef )?class (\w+) *[(:]", re.MULTILINE)


def module_of(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


MODULES = set(map(module_of, SOURCES))


def imported(path, text):
    """The modules that a file imports anywhere: also in functions, and only for their types."""
    if path.suffix != ".py":
        text = "\n".join(f"{start}import {names}" for start, names in CYTHON_IMPORT.findall(text))
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module_of(path.with_name("__init__.py"))
            origin = resolve_name("." * node.level + (node.module or ""), package)
            for name in (alias.name for alias in node.names):
                if f"{origin}.{name}" in MODULES:
                    yield f"{origin}.{name}"
                elif origin != "burdenratio":
                    yield origin
                elif name != "__version__":  # the one name that the top package defines itself
                    yield getattr(burdenratio, name).__module__


def layer_of(module):
    """The top package stands for the public functions. A library is its own layer."""
    return "api" if module == "burdenratio" else module.removeprefix("burdenratio.").split(".")[0]


@pytest.fixture(scope="module")
def imports():
    found = defaultdict(set)
    for path in SOURCES:
        found[module_of(path)].update(imported(path, path.read_text(encoding="utf-8")))
    return found


@pytest.mark.parametrize(
    ("file", "text", "module"),
    [
        ("model/a.py", "def f():\n from burdenratio import expect", "api.expect"),
        ("model/a.py", "if TYPE_CHECKING:\n from burdenratio import theory", "theory"),
        ("model/a.py", "from ..cli.app import main", "cli.app"),
        ("model/__init__.py", "from . import values", "model.values"),
        ("model/a.pyx", "cdef int i\nfrom burdenratio.errors cimport (\n A,\n B\n)", "errors"),
        ("model/a.pxd", "cimport burdenratio.cli.app as app", "cli.app"),
    ],
)
def test_every_way_to_import_is_seen(file, text, module):
    assert set(imported(PACKAGE / file, text)) == {f"burdenratio.{module}"}


def test_every_module_is_in_a_layer():
    assert set(map(layer_of, MODULES)) == {"__main__", *LAYERS}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(imports, layer):
    forbidden = {*LAYERS[: LAYERS.index(layer)], *ALSO_UNKNOWN.get(layer, ())}
    own = [module for module in MODULES - WAYS_INTO_THE_SWEEP if layer_of(module) == layer]
    assert [(a, b) for a in own for b in imports[a] if layer_of(b) in forbidden] == []


def test_no_imports_run_in_a_circle(imports):
    TopologicalSorter(imports).prepare()  # its CycleError lists the modules of a circle


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for path in SOURCES:
        if path.suffix != ".pxd":  # which declares the classes of its .pyx
            for name in CLASS.findall(path.read_text(encoding="utf-8")):
                homes[name].append(module_of(path))
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_public_names():
    names = [
        "InputError",
        "Model",
        "expect",
        "fit",
        "history",
        "infer",
        "interpret",
        "joint_spectrum",
        "load",
        "observe",
        "plot",
        "power",
        "simulate",
        "spectra",
        "sweep",
    ]
    assert burdenratio.__all__ == names
    assert all(getattr(burdenratio, name).__doc__ for name in names)


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, burdenratio.cli.app; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "pydantic", "snakemake"} & set(loaded.stdout.split())
