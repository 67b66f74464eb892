"""An error of the file system names its path, also one that comes after the file was opened."""

import errno
import os

import pytest

from burdenratio.files.access import naming, read_bytes
from burdenratio.files.atomic import write_json


def test_a_failed_write_names_the_file_that_was_wanted(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left on device: '.*/plan\.json'$"):
        write_json(tmp_path / "plan.json", {})


def test_a_failed_read_names_its_file():
    with pytest.raises(OSError, match="Bad file descriptor: 'table'"), naming("table"):
        os.read(-1, 1)


def test_an_error_keeps_a_path_of_its_own(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent'$"), naming("outer"):
        read_bytes(tmp_path / "absent")
