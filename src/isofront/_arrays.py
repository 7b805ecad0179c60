"""Names for the array types, and quicker forms of what is asked of many small arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Bools = NDArray[np.bool_]


def all_finite(values: Floats) -> bool:
    """Whether no value is NaN or infinite. On small arrays, counting is far quicker than `all`."""
    return np.count_nonzero(np.isfinite(values)) == values.size


def among(numbers: Ints, others: Ints) -> Bools:
    """Return `np.isin` for ids, rows or labels, which run from -1 up."""
    table = np.zeros(max(numbers.max(initial=0), others.max(initial=0)) + 2, dtype=np.bool_)
    table[others] = True
    return table[numbers]
