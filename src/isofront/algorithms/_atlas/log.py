"""The results so far, in bounded memory."""

from isofront._operators.population import Population, joined

_MOST_NUMBERS = 400_000
_FEWEST_ROWS = 8_000


class Log:
    """Keeps the first results, which hold the checks on the model, and a share of the others."""

    def __init__(self, n_var: int) -> None:
        self._most = max(_MOST_NUMBERS // n_var, _FEWEST_ROWS)
        self._parts: list[Population] = []
        self._count = 0

    def add(self, results: Population) -> None:
        """Take some results. Older ones make room, so that the latest are the densest."""
        self._parts.append(results)
        self._count += len(results)
        if self._count > self._most:
            whole, first = self.results(), self._most // 4
            self._parts = [whole[:first] + whole[first :: 2 * self._count // self._most]]
            self._count = len(self._parts[0])

    def results(self) -> Population:
        """Return what is kept, in order."""
        if len(self._parts) > 1:
            self._parts = [joined(self._parts)]
        return self._parts[0]
