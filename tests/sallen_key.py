"""A Sallen-Key filter with parts from the E12 series: its ripple, and its gain at 5 kHz."""

import numpy as np

E12 = [1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2]
PARTS = [*E12, *(round(10 * each) for each in E12), 100]


def sallen_key(X):
    r1, r2, c1, c2 = (X.astype(float) * [1e3, 1e3, 1e-9, 1e-9]).T[:, :, None]
    omega = 2 * np.pi * np.array([*range(100, 1_001, 100), 5_000])
    gain = -10 * np.log10((1 - omega**2 * r1 * r2 * c1 * c2) ** 2 + (omega * c2 * (r1 + r2)) ** 2)
    return np.c_[np.abs(gain[:, :-1]).max(axis=1), gain[:, -1]].round(9)
