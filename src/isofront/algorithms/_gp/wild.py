"""A reading that all the others speak against."""

import numpy as np

from isofront._arrays import Floats
from isofront.algorithms._gp.process import Process

WILD, SUSPECT = 8.0, 3.0
"""In deviations: the surprise of a wild value, and what is left of it in a kernel that it bent."""

_GROSS = 0.5  # Of the range of the results. A smaller error may well be a detail of the model.
_FEWEST = 8


def singled_out(process: Process, y: Floats, least: float = WILD) -> int | None:
    """Return the place of a value that is far worse than the others predict, if there is one.

    One that is far better may be a narrow optimum, which must not be lost. `y` is in ranges.
    """
    if len(y) < _FEWEST:
        return None
    errors = y - process.warp.inverse(process.warp(y) - process.residuals())
    if errors.max() < _GROSS:
        return None
    surprises = np.where(errors < _GROSS, 0, process.surprises())
    return int(surprises.argmax()) if surprises.max() > least else None
