"""The demes files, distributions and functions that a sweep names, and their placeholders."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from burdenratio.errors import InputError
from burdenratio.model.demes_source import Template, read_template
from burdenratio.model.dfe import PRESETS, Dfe, is_family, placeholders_of, read_dfe
from burdenratio.model.placeholders import names_in
from burdenratio.sweep.forms import with_variables

WITH_PLACEHOLDERS = ("demes", "dfe", "h")


class Named:
    """Each file is read once, and is then known by its path from the current folder."""

    def __init__(self) -> None:
        self._demes: dict[str, Template] = {}
        self._tables: dict[str, Dfe] = {}

    def add(self, axis: str, name: str, *folders: Path) -> str:
        """Read a demes file or a dfe. A file is looked for in ``folders``, and then from here."""
        if axis == "dfe" and (is_family(name) or name.strip().lower() in PRESETS):
            if not placeholders_of(name):
                read_dfe(name)
            return name
        path = locate(axis, name, *folders)
        if axis == "dfe" and path not in self._tables:
            self._tables[path] = read_dfe(path)
        elif axis == "demes" and path not in self._demes:
            self._demes[path] = read_template(path)
        return path

    def is_file(self, dfe: str) -> bool:
        return dfe in self._tables

    def tell_apart(self) -> None:
        """Files of one name in different folders go by their paths in the tables."""
        names = Counter(template.name for template in self._demes.values())
        for path, template in self._demes.items():
            if names[template.name] > 1:
                self._demes[path] = replace(template, name=path)
        names = Counter(dfe.label for dfe in self._tables.values())
        for path, dfe in self._tables.items():
            if names[dfe.label] > 1:
                self._tables[path] = replace(dfe, label=path)

    def contents(self) -> list[Any]:
        """What the files hold, as JSON values."""
        texts = {path: template.content for path, template in self._demes.items()}
        return [texts, {path: dfe.identity() for path, dfe in self._tables.items()}]

    def placeholders(self, axis: str, value: object) -> tuple[str, ...]:
        """Those in one value of an axis that is ``WITH_PLACEHOLDERS``."""
        if not isinstance(value, str):
            return ()
        if axis == "demes":
            return self._demes[value].placeholders
        return tuple(placeholders_of(value) if axis == "dfe" else names_in(value))

    def filled_in(self, keywords: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """A model's keywords, with what its files hold and the values of its placeholders."""
        for axis in WITH_PLACEHOLDERS:
            for name in self.placeholders(axis, keywords.get(axis)):
                if name not in values:
                    raise InputError(
                        f"{axis} {keywords[axis]!r} has the placeholder ${name}, but it has no "
                        f"value; give {name} under grid, or as a column of cells"
                    )
                keywords.setdefault("placeholders", {})[name] = values[name]
        if "demes" in keywords:
            keywords["demes"] = self._demes[keywords["demes"]]
        if "dfe" in keywords:
            keywords["dfe"] = self._tables.get(keywords["dfe"], keywords["dfe"])
        return keywords


def locate(key: str, name: str, *folders: Path) -> str:
    """The path from here of a file that is in one of the folders, or else the name itself.

    A file's name has no placeholders, so a ``$`` begins a variable of the environment. A file that
    has the very name is taken as it is, and so a path that was located once stays the same.
    """
    is_file = os.path.isfile  # unlike Path's, it never raises
    if not any(is_file(folder / name) for folder in (*folders, Path())):
        name = os.path.expanduser(with_variables(key, name))  # noqa: PTH111
    for folder in folders:
        if is_file(folder / name):
            path = (folder / name).absolute()
            return str(path.relative_to(Path.cwd()) if Path.cwd() in path.parents else path)
    return name
