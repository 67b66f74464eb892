"""A message names an argument as its caller wrote it: a keyword in Python, a flag in a command."""

import ast
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
import typer

import burdenratio
from burdenratio import InputError, observe
from burdenratio.cli.app import app
from burdenratio.errors import argument, naming_flags

PACKAGE = Path(burdenratio.__file__).parent
COMMANDS = typer.main.get_command(app).commands
FLAGS = {
    flag
    for name in ("simulate", "expect", "observe", "infer", "fit", "power", "history")
    for parameter in COMMANDS[name].params
    for flag in [*parameter.opts, *parameter.secondary_opts]
}
OF_OTHER_PROGRAMS = {("vcftools.py", "--derived")}
SMALL = "--t-b 10 --s 0.1 --h 0"


@pytest.fixture(scope="module")
def modules():
    """All that a caller in Python can reach."""
    paths = (each.relative_to(PACKAGE) for each in PACKAGE.rglob("*.py"))
    return {
        path: ast.parse((PACKAGE / path).read_text(encoding="utf-8"))
        for path in paths
        if path.parts[0] not in ("cli", "jobs")
    }


def test_no_message_spells_a_flag_itself(modules):
    found = set()
    for path, module in modules.items():
        docstrings = {node.value for node in ast.walk(module) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(module)) - docstrings:
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                flags = FLAGS.intersection(re.findall(r"--[a-z][a-z0-9-]*", node.value))
                found |= {(path.name, flag) for flag in flags}
    assert found == OF_OTHER_PROGRAMS


def named_arguments(tree):
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {call for call in calls if getattr(call.func, "id", "") == "argument"}


def test_every_argument_that_is_named_exists_and_is_spelled_only_when_needed(modules):
    keywords = set()
    for path, module in modules.items():
        functions = (n for n in ast.walk(module) if isinstance(n, ast.FunctionDef | ast.Lambda))
        calls = named_arguments(module)
        assert calls == set().union(*map(named_arguments, functions)), f"on import of {path}"
        keywords |= {each.args[0].value for each in calls if isinstance(each.args[0], ast.Constant)}
    assert "missing_as_ref" in keywords
    assert {"--" + keyword.replace("_", "-") for keyword in keywords} <= FLAGS


def test_an_error_for_each_caller_leaves_the_name_of_a_file_alone(command, write):
    path = write("--derived alt, derived='alt'.csv", "ref,alt,A,B\nA,C,0.1,0.2\n")
    _, _, printed = command("observe --reference A --founded B", path)
    with pytest.raises(InputError) as raised:
        observe(path, reference="A", founded="B")
    for message, advice in ((printed, "--derived alt"), (str(raised.value), "derived='alt'")):
        assert path.name in message
        assert f"Or pass {advice} to" in message


def test_notes_and_findings_for_each_caller(command, write, caplog):
    rows = "".join(f"X,{at},0.5,{'' if at else 0.5}\n" for at in range(9))
    path = write("sites.csv", f"chrom,pos,A,B\n{rows}")
    _, printed, _ = command("observe --reference A --founded B", path)
    assert "--skip-chromosomes X leaves" in caplog.text
    assert "--missing-as-ref" in printed
    attrs = observe(path, reference="A", founded="B").attrs
    assert "skip_chromosomes='X' leaves" in attrs["notes"][-1]
    assert "missing_as_ref=True" in attrs["checks"][0]["finding"]


def test_a_command_s_threads_and_processes_name_flags_too():
    spawn = multiprocessing.get_context("spawn")
    with naming_flags(), ThreadPoolExecutor(1) as thread, ProcessPoolExecutor(1, spawn) as process:
        for pool in (thread, process):
            assert pool.submit(argument, "migration", False).result() == "--no-migration"
    assert argument("migration", False) == "migration=False"


@pytest.mark.parametrize(
    ("flags", "start"),
    [
        ("expect --two-nb 2.5", "error: --two-nb: two_nb is 2.5"),
        ("expect --two-nb 20 --inbreeding 2", "error: inbreeding is 2"),
        ("power --two-nb 20 --sample-size 4 --t-obs x", "error: --t-obs: t_obs is x"),
        ("power --two-nb 20 --sample-size 4 --generations=x", "error: --generations: t_obs is x"),
    ],
)
def test_a_refusal_shows_the_flag_that_was_typed_if_it_is_spelled_otherwise(command, flags, start):
    assert command(f"{flags} {SMALL}")[2].startswith(start)
