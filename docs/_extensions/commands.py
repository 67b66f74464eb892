"""The ``commands`` directive: a section for each command, made from the same text as its help."""

from typing import Any

import typer
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from burdenratio.cli.app import app as command_line


class Commands(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        program: Any = typer.main.get_command(command_line)
        sections: list[nodes.Node] = []
        for name, command in program.commands.items():
            section = _section(name, command)
            self.state.document.note_implicit_target(section)
            sections.append(section)
        return sections


def _section(name: str, command: Any) -> nodes.section:
    context = command.context_class(command, info_name=name)
    usage = " ".join(["burdenratio", name, *command.collect_usage_pieces(context)])
    section = nodes.section(names=[name], support_smartquotes=False)  # "--" is no dash
    section += nodes.title(text=name)
    section += nodes.literal_block(usage, usage, language="text")
    for paragraph in command.help.split("\n\n"):
        section += nodes.paragraph(text=paragraph)

    flags = nodes.definition_list(classes=["flags"])
    for parameter in command.params:
        if record := parameter.get_help_record(context):
            flag, meaning = record
            term = nodes.term("", "", nodes.literal(text=flag))
            definition = nodes.definition("", nodes.paragraph(text=meaning))
            flags += nodes.definition_list_item("", term, definition)
    section += flags
    return section


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("commands", Commands)
    return {"parallel_read_safe": True}
