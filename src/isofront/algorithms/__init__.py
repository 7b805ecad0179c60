"""The algorithms, and what is needed to write another."""

from isofront._operators.population import Population
from isofront.algorithms._base import Algorithm, Task

__all__ = ["Algorithm", "Population", "Task"]
