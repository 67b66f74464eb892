"""What a reader assumed about a file, for the user to see."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None]] = ContextVar(
    "listener", default=logging.getLogger(__name__).warning
)


def note(message: str) -> None:
    _listener.get()(message)


@contextmanager
def notes_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Send the notes here, and not to the log."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
