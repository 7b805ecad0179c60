"""Basins: the search's own niches. They keep rival designs alive, and never reach the user."""

from enum import Enum, auto

NOWHERE = -1
"""The key of no basin."""


class Basin(Enum):
    """How a basin came to be known."""

    STALLED = auto()  # A descent ended there, but not at rest.
    FOUND = auto()
    DERIVED = auto()  # It carries on from a known basin or is its image, and so needs no tracing.
