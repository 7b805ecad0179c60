"""The exports of any object that is a table."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from isofront._tables.disk import AnyPath
from isofront._tables.write import to_frame, write_table


class Tabular(ABC):
    """A table that users can turn into a data frame or a file."""

    @abstractmethod
    def columns(self) -> dict[str, np.ndarray]:
        """Return the table's columns by name."""

    def to_pandas(self) -> Any:
        """Return the table as a pandas data frame."""
        return to_frame(self.columns())

    def save(self, path: AnyPath) -> None:
        """Write the table to a file whose suffix gives the format, as `Result.save` does."""
        write_table(self.columns(), path)
