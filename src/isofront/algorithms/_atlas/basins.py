"""Basins: the search's own niches. They keep rival designs alive, and never reach the user."""

from dataclasses import dataclass

NOWHERE = -1
"""The key of no basin."""


@dataclass
class Basin:
    """What has been done with a basin.

    Attributes:
        is_converged: Whether a descent has come to rest in it, rather than stalled.
        is_traced: Whether descents have set out for its ends.
    """

    is_converged: bool = True
    is_traced: bool = False
