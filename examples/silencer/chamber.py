"""Stands in for a simulator: how much an expansion chamber quietens a 400 Hz hum in a pipe.

It knows nothing of Isofront. It takes a length and a diameter in metres, and prints its results.
"""

import math
import sys

PIPE = 0.05  # m
WAVELENGTH = 343 / 400  # m

length, diameter = map(float, sys.argv[1:])
ratio = (diameter / PIPE) ** 2
reflected = (ratio - 1 / ratio) / 2 * math.sin(2 * math.pi * length / WAVELENGTH)

print(f"loss = {10 * math.log10(1 + reflected**2)} dB")
print(f"width = {diameter + 0.004} m")
