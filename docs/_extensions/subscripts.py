"""Sets the paper's symbols, such as B_R, with subscripts. The pages write them as plain text."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_SYMBOL = re.compile(
    r"(?<![A-Za-z_])(B_[RD]|[INT]_B|N_0|R_xy|U_d|h_c|F_IS|F_ROH|[st]_(?:min|max|obs|relax))(?!\w)"
)
# Code, formulas, and the names of functions and their keywords.
_VERBATIM = (
    nodes.literal,
    nodes.FixedTextElement,
    nodes.math,
    addnodes.desc_signature,
    addnodes.literal_strong,
)


def _set_subscripts(_: Sphinx, page: nodes.document) -> None:
    for text in list(page.findall(nodes.Text)):
        first, *rest = _SYMBOL.split(text.astext())
        if not rest or _is_verbatim(text):
            continue
        pieces: list[nodes.Node] = [nodes.Text(first)]
        for symbol, after in zip(rest[::2], rest[1::2], strict=True):
            letter, subscript = symbol.split("_")
            pieces += [nodes.Text(letter), nodes.subscript(text=subscript), nodes.Text(after)]
        text.parent.replace(text, pieces)


def _is_verbatim(node: nodes.Node) -> bool:
    while node.parent is not None:
        node = node.parent
        if isinstance(node, _VERBATIM):
            return True
    return False


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _set_subscripts)
    return {"parallel_read_safe": True}
