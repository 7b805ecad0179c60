"""The valleys that a scan has crossed, each narrowed down to its floor (Brent 1973, chapter 5)."""

import numpy as np

from isofront._arrays import Bools, Floats, Ints
from isofront._operators.geometry import Geometry
from isofront._operators.jit import kernel

INFEASIBLE = 1e9
"""The least height of a design that breaks a constraint or fails."""
_MOST_VALLEYS = 12  # For each variable.
_GOLDEN = 0.38
_FLAT = 1e-5  # A bracket whose sides rise by less has reached its floor.
_SHORTEST = 1e-3  # Of the bracket. A parabola that moves less has stopped making progress.

_BRACKET = np.dtype(
    [
        ("column", np.int64),
        ("left", np.float64),  # Three values of that variable, in rising order.
        ("middle", np.float64),
        ("right", np.float64),
        ("left_height", np.float64),
        ("height", np.float64),  # At the middle, and the lowest of the three.
        ("right_height", np.float64),
        ("trial", np.float64),  # The value to try next.
    ],
    align=True,
)


class Valleys:
    """Brackets round the lowest results along each variable, and round every value of a switch.

    Args:
        geometry: The space.
        column, value: The variable that each result has changed, and to what.
        height, F: What came of it.

    Attributes:
        brackets: A record a valley.
        F: The objectives at the middle of each.
    """

    def __init__(
        self, geometry: Geometry, column: Ints, value: Floats, height: Floats, F: Floats
    ) -> None:
        self._geometry = geometry
        middle = np.lexsort((value, column))
        left, right = np.roll(middle, 1), np.roll(middle, -1)
        is_first = np.append(True, np.diff(column[middle]) > 0)
        is_last = np.roll(is_first, -1)
        left[is_first], right[is_last] = middle[is_first], middle[is_last]
        sides = height[left], height[right]
        is_floor = (height[middle] <= np.minimum(*sides)) & (height[middle] < np.maximum(*sides))
        rows = np.flatnonzero(is_floor | geometry.switches[column[middle]])
        rows = rows[np.lexsort((height[middle[rows]], column[middle[rows]]))]
        owner = column[middle[rows]]
        rows = rows[np.arange(len(rows)) - np.searchsorted(owner, owner) < _MOST_VALLEYS]

        left, middle, right = left[rows], middle[rows], right[rows]
        self.brackets = found = np.zeros(len(rows), _BRACKET)
        found["column"], self.F = column[middle], F[middle]
        found["left"], found["left_height"] = value[left], height[left]
        found["middle"], found["height"] = value[middle], height[middle]
        found["right"], found["right_height"] = value[right], height[right]

    def plan(self, wanted: float) -> Ints:
        """Choose each `trial`, and return the valleys whose floors may lie below `wanted`."""
        is_open = np.empty(len(self.brackets), dtype=np.bool_)
        _plan(self.brackets, self._geometry.levels, self._geometry.switches, wanted, is_open)
        return np.flatnonzero(is_open)

    def narrow(self, rows: Ints, height: Floats, F: Floats) -> None:
        """Take the results of those valleys' trials."""
        _narrow(self.brackets, self.F, rows, height, F)


@kernel
def _plan(
    brackets: np.ndarray, levels: Ints, switches: Bools, wanted: float, is_open: Bools
) -> None:
    """Try the parabola's lowest point or, failing that, the wider side's golden section."""
    for k in range(len(brackets)):
        each = brackets[k]
        j = each.column
        before, after = each.middle - each.left, each.right - each.middle
        rim = max(each.left_height, each.right_height)
        to_left = before * (each.right_height - each.height)
        to_right = after * (each.left_height - each.height)
        shift = 0.5 * (after * to_right - before * to_left) / (to_left + to_right + 1e-300)
        if not (abs(shift) > _SHORTEST * (before + after) and rim < INFEASIBLE):
            shift = _GOLDEN * (after if after > before else -before)
        each.trial = each.middle + shift
        count = levels[j]
        if count > 0:
            each.trial = (np.floor(each.trial * count) + 0.5) / count
        is_new = each.left < each.trial < each.right and each.trial != each.middle
        is_whole = before > 0 and after > 0 and not switches[j]
        # A floor seldom lies farther below the middle than the rim does above it.
        depth = rim - each.height
        is_open[k] = is_new and is_whole and depth > _FLAT and each.height - depth < wanted


@kernel
def _narrow(brackets: np.ndarray, floors: Floats, rows: Ints, heights: Floats, F: Floats) -> None:
    for k in range(len(rows)):
        each = brackets[rows[k]]
        side, height = each.trial, heights[k]
        if height < each.height:
            side, each.middle = each.middle, side
            height, each.height = each.height, height
            for c in range(F.shape[1]):
                floors[rows[k], c] = F[k, c]
        if side < each.middle:
            each.left, each.left_height = side, height
        else:
            each.right, each.right_height = side, height
