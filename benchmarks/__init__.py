"""Measure Isofront, and write the results page. Run `python -m benchmarks --help`."""
