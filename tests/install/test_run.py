"""``./run`` says in one sentence what the machine lacks, before it installs anything."""

import os
import shutil
import subprocess
import sys

import pytest

OLD = (
    "import platform, sys; sys.version_info = (3, 9, 2); platform.python_version = lambda: '3.9.2'"
)
NO_VENV = "import sys; sys.modules['ensurepip'] = None"
NO_HEADERS = "import sysconfig; sysconfig.get_path = lambda name: '/nowhere'"
BUILT_ELSEWHERE = "import sysconfig; sysconfig.get_config_vars()['CC'] = 'their-cc -pthread'"


@pytest.fixture
def refusal(checkout, tmp_path):
    """Start ``./run`` in a new checkout, with a Python that first runs the code ``defect``."""
    root = tmp_path / "a checkout"
    (root / "src").mkdir(parents=True)
    for name in ("run", "pyproject.toml", "setup.py"):
        shutil.copy(checkout / name, root)

    def run(defect="", **variables):
        (tmp_path / "sitecustomize.py").write_text(defect)
        usual = {"PYTHON": sys.executable, "PYTHONPATH": str(tmp_path), "CC": "true"}
        environment = os.environ | usual | variables
        done = subprocess.run(
            [root / "run", "--version"], env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1), done.stderr
        assert not (root / ".venv/installed").exists()
        return done.stderr

    run.venv = root / ".venv"
    return run


@pytest.mark.parametrize(
    ("defect", "variables", "said"),
    [
        ("", {"PYTHON": "no python"}, "Python 3.11 or later, but no python does not run; set"),
        (OLD, {}, f"Python 3.11 or later, but {sys.executable} is 3.9.2; set PYTHON"),
        (NO_VENV, {}, "Python's venv module"),
        ("", {"CC": "no-cc -O2"}, "a C compiler, but no-cc is missing or does not work; install"),
        ("", {"CC": "false"}, "a C compiler, but false is missing or does not work"),
        (BUILT_ELSEWHERE, {"CC": ""}, "a C compiler, but their-cc is missing"),
        (NO_HEADERS, {}, "Python's C headers, which are not in /nowhere; install python3-dev"),
    ],
    ids=["no python", "old python", "no venv", "no cc", "broken cc", "default cc", "no headers"],
)
def test_a_first_install(refusal, defect, variables, said):
    assert refusal(defect, **variables).startswith(f"error: burdenratio needs {said}")
    assert not refusal.venv.exists()


def test_a_rebuild_needs_the_compiler_too(refusal):
    (refusal.venv / "bin").mkdir(parents=True)
    for name in ("python", "uv"):
        (refusal.venv / "bin" / name).symlink_to(sys.executable)
    assert "needs a C compiler" in refusal(PYTHON="unused", CC="no-cc")
