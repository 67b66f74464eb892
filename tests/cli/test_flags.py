"""A command's flags are the keywords of its function, with the same defaults."""

import inspect

import pytest
import typer

import burdenratio
from burdenratio.cli.app import app
from burdenratio.cli.options import StrictCommand

FOR_OUTPUT = {"output", "plot"}
FOR_A_RUN = {*FOR_OUTPUT, "loads", "spectra", "spectra_times", "joint_spectrum"}


@pytest.mark.parametrize(
    ("name", "only_flags", "only_keywords"),
    [
        ("expect", {*FOR_A_RUN, "sample_size"}, {"model"}),
        ("simulate", FOR_A_RUN, {"model", "progress"}),
        ("observe", FOR_OUTPUT, {"model"}),
        ("history", FOR_OUTPUT, set()),
        ("infer", {*FOR_OUTPUT, "morgans"}, {"model", "progress"}),
        ("fit", FOR_OUTPUT, {"progress"}),
        ("power", {*FOR_OUTPUT, "morgans"}, set()),
    ],
)
def test_flags_and_keywords_keep_in_step(name, only_flags, only_keywords):
    flags = {each.name: each for each in typer.main.get_command(app).commands[name].params}
    keywords = inspect.signature(getattr(burdenratio, name)).parameters
    assert flags.keys() - keywords.keys() == only_flags
    assert keywords.keys() - flags.keys() == only_keywords
    for keyword in flags.keys() & keywords.keys():
        if isinstance(flags[keyword].default, str):
            assert flags[keyword].default == str(keywords[keyword].default)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("expect --s 0.1 --s=0.2", "--s takes one value, but is given '0.1' and '0.2'"),
        ("simulate -o a.csv --output b.csv", "--output or -o takes one value"),
        ("power --t-obs 1 --generations 2", "--t-obs or --generations takes one value"),
        ("infer --se 0.1 --se 0.1 --se 0.3", "is given '0.1' and '0.3'"),
        ("expect --migration --no-migration", "'--migration' and '--no-migration'"),
    ],
)
def test_a_flag_given_twice_is_never_dropped(command, words, message):
    status, _, error = command(words)
    assert status == 2
    assert message in error


def test_every_command_checks_for_repeated_flags():
    commands = typer.main.get_command(app).commands.values()
    assert all(isinstance(each, StrictCommand) for each in commands)


def test_the_list_of_commands_cuts_no_summary_short(command):
    status, printed, _ = command("--help")
    listed = " ".join(printed.partition("Commands:")[2].split())
    assert status == 0
    assert "Measure B_R in data, check the data, and give errors from a block jackknife." in listed
    assert "..." not in listed
