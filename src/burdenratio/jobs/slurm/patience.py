"""How long a fault of the cluster is waited out, and how often it is tried again."""

import os

from burdenratio.errors import InputError

PATIENCE_VARIABLE = "BURDENRATIO_PATIENCE_MINUTES"

_SHORTEST_PAUSE, _LONGEST_PAUSE = 5.0, 60.0


def patience() -> float:
    """The seconds for which to wait out one spell of trouble."""
    given = os.environ.get(PATIENCE_VARIABLE, "30")
    try:
        if float(given) >= 0:
            return 60 * float(given)
    except ValueError:
        pass
    raise InputError(f"{PATIENCE_VARIABLE} is {given!r}, but must be a number of minutes")


class Trouble:
    """How long the present spell of one kind of trouble has lasted."""

    def __init__(self) -> None:
        self._began: float | None = None
        self.seconds = 0.0
        """From when the trouble was first met to when it was last met."""

    @property
    def has_begun(self) -> bool:
        return self._began is not None

    def pause(self, patience: float) -> float:
        """The seconds before the next try. They double up to a minute, and end with patience."""
        return max(min(self.seconds, _LONGEST_PAUSE, patience - self.seconds), _SHORTEST_PAUSE)

    def extend(self, now: float) -> float:
        """Note that the trouble is there now, and return how long it has lasted."""
        if self._began is None:
            self._began = now
        self.seconds = now - self._began
        return self.seconds

    def end(self) -> None:
        self._began, self.seconds = None, 0.0
