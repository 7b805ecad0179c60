"""Draws that fill the cube evenly, in independent blocks whose spread gives the error."""

import numpy as np

from isofront._arrays import Floats

BLOCKS = 16
"""Fewer blocks would give a smaller error, and a less sure estimate of it."""

_EDGE = 2.0**-53  # No draw is 0 or 1, where a normal distribution has no value.


def uniform_draws(samples: int, n_var: int, rng: np.random.Generator) -> Floats:
    """Return (samples, n_var) numbers between 0 and 1. Row k belongs to block k % `BLOCKS`.

    Each block is the same scrambled Sobol net with a digital shift of its own, and each point is
    placed at random in its cell, as in Owen's (1995) scrambling. Any first rows are thus spread
    evenly over the blocks, which is what an interrupted run is left with.
    """
    from scipy.stats import qmc

    bits = (-(-samples // BLOCKS) - 1).bit_length()
    net = qmc.Sobol(n_var, seed=rng).random_base2(bits)
    cells = (net * 2**bits).astype(np.int64)[:, None] ^ rng.integers(2**bits, size=(BLOCKS, n_var))
    cells = cells.reshape(-1, n_var)[:samples]
    return ((cells + rng.random(cells.shape)) / 2**bits).clip(_EDGE, 1 - _EDGE)
