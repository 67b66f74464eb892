"""Shell completion, installed and asked as bash does it."""

import os
import subprocess
import sysconfig

import pytest


@pytest.fixture(scope="module")
def bash(tmp_path_factory):
    """Run commands in a bash whose user has installed the completion."""
    home = tmp_path_factory.mktemp("home")
    path = f"{sysconfig.get_path('scripts')}:{os.environ['PATH']}"

    def run(commands):
        # The last command would replace bash, and burdenratio would not see which shell it is in.
        return subprocess.check_output(
            ["bash", "-ec", f"{commands}; true"],
            env=os.environ | {"HOME": str(home), "PATH": path},
            cwd=home,
            text=True,
        )

    run("burdenratio --install-completion")
    return run


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("obs", ["observe"]),
        ("expect --two", ["--two-n0", "--two-nb"]),
        ("prune a.yaml --del", ["--delete"]),
        ("sweep conf", []),  # which leaves it to bash's own completion of files
    ],
)
def test_tab_offers_commands_and_flags(bash, typed, offered):
    answer = bash(
        f"source ~/.bashrc; COMP_WORDS=(burdenratio {typed}); COMP_CWORD={len(typed.split())};"
        '_burdenratio_completion burdenratio; echo "${COMPREPLY[@]}"'
    )
    assert sorted(answer.split()) == offered
