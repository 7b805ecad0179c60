"""Multimodal multi-objective optimisation: every design behind each trade-off."""

__version__ = "0.1.0"
