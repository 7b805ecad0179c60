"""Whether the search speaks against another set."""

import numpy as np

from isofront._operators.population import Population, joined
from isofront._sets.naming import Naming

_FEWEST_DESCENTS = 30


def evidence(naming: Naming, landings: list[Population]) -> tuple[bool, str]:
    """Return the verdict and its reason, from the landings of descents with random starts.

    A set that only one descent reached implies others that none did (Good 1953).
    """
    if (n := len(landings)) < _FEWEST_DESCENTS:
        return False, f"only {n} descents from random starts were completed"
    labels, is_on = naming.nearest_set(joined(landings), naming.is_set)
    least = np.bincount(labels[is_on], minlength=len(naming.is_set))[naming.is_set].min()
    descents = f"{n:,} descents from random starts"
    if least == 0:
        return False, f"one set was found only by other means, and missed by all {descents}"
    if least == 1:
        return False, f"the rarest set was reached by only one of {descents}"
    return True, f"each set was reached by at least {least:,} of {descents}"
