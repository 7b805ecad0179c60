"""What the samples say of each design."""

import numpy as np
from scipy.special import ndtr, stdtrit

from isofront._arrays import Bools, Floats
from isofront._plain import objects
from isofront._problem.outputs import free_name
from isofront._robustness.calls import Calls
from isofront._robustness.draws import BLOCKS
from isofront._robustness.samples import Samples
from isofront._store.status import Status
from isofront._tables.tabular import Tabular
from isofront._views.display import printable
from isofront._views.robustness import robustness_text


class Robustness(Tabular):
    """How each design fared when it was made imperfectly. Print it for a table.

    Attributes:
        X: (designs, variables), the designs as they were meant.
        objectives: The objectives' names.
        mean, std: (designs, objectives), over the samples that succeeded; NaN if too few did.
        mean_error: The sampling error of `mean`. The truth is within two of it 19 times in 20.
        cause: (designs, objectives), the variable that explains most of `std`; "" if there is none.
        feasible: (designs,), the share of the samples that succeeded and met every limit.
        feasible_error: Its sampling error.
        status: "completed"; or "interrupted" or "stopped", with fewer samples than were asked for.
        n_evals, seed: The calls made, and the seed.
    """

    __module__ = "isofront"

    def __init__(
        self, parts: Samples, calls: Calls, tags: dict[str, np.ndarray], seed: int, status: str
    ) -> None:
        ledger, n = calls.ledger, len(parts.designs)
        self.X, self.objectives = parts.space.present(parts.designs), list(ledger.objectives)
        self.status, self.n_evals, self.seed = status, calls.n_evals, seed
        self._tags, self._variables = tags, parts.space.variables
        self._V, self._designs = parts.designs, parts.space.columns(parts.designs)
        self._first_error = calls.first_error

        codes = ledger.status[: ledger.n].reshape(-1, n)  # (samples, designs)
        # Samples that break `requires` are known at once. They count only as far as the calls came.
        is_called = (codes != Status.PENDING) & parts.is_allowed.reshape(-1, n)
        is_done = np.logical_and.accumulate(codes != Status.PENDING) | is_called
        is_ok = codes == Status.OK
        F = ledger.F[: ledger.n].reshape(*codes.shape, -1)
        is_feasible = is_ok & (ledger.violation[: ledger.n].reshape(-1, n) == 0)
        self._samples = is_done.sum(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            self.mean, self.mean_error, self.std = _estimates(F, is_ok)
            share, error, _ = _estimates(is_feasible[..., None].astype(float), is_done)
            # A share moves in steps of one sample, so blocks can agree by chance.
            self.feasible = share[:, 0]
            self.feasible_error = np.maximum(error[:, 0], 1 / self._samples)
            self._failed = (is_done & ~is_ok).sum(axis=0) / self._samples
            self._beyond = (is_done & parts.is_beyond.reshape(-1, n)).sum(axis=0) / self._samples
        self.cause = _causes(parts, F, is_ok & (self.std > 0).any(axis=1))
        self.cause[~(self.std > 0)] = ""

    def __len__(self) -> int:
        return len(self.X)

    def columns(self) -> dict[str, np.ndarray]:
        """Return the table as columns by name: the designs, then the figures of each objective."""
        own = {"feasible": self.feasible, "feasible_error": self.feasible_error}
        for j, name in enumerate(self.objectives):
            for figure in ("mean", "mean_error", "std", "cause"):
                own[f"{name}_{figure}"] = getattr(self, figure)[:, j]
        own |= {"failed": self._failed, "past_bounds": self._beyond, "samples": self._samples}
        columns = {free_name(name, self._designs): each for name, each in self._tags.items()}
        columns |= self._designs
        for name, column in own.items():
            columns[free_name(name, columns)] = column
        return columns

    def __repr__(self) -> str:
        return printable(robustness_text(self))


def _estimates(values: Floats, counts: Bools) -> tuple[Floats, Floats, Floats]:
    """Return the mean, its error and the deviation of (samples, designs, k) values that count.

    The error comes from the spread of the blocks, widened by Student's t so that two of it cover
    as much as two deviations of a normal distribution.
    """
    counted, n = counts[..., None], counts.sum(axis=0)[:, None]
    first = np.take_along_axis(values, counted.argmax(axis=0, keepdims=True), axis=0)[0]
    offsets = np.where(counted, values - first, 0)  # So that equal values have no spread at all.
    mean = offsets.sum(axis=0) / n
    residuals = np.where(counted, offsets - mean, 0)
    unit = np.abs(residuals).max(axis=0) + np.finfo(float).tiny  # Squares must not overflow.
    residuals /= unit
    blocks = np.array([residuals[k::BLOCKS].sum(axis=0) for k in range(BLOCKS)])
    n_blocks = np.sum([counted[k::BLOCKS].any(axis=0) for k in range(BLOCKS)], axis=0)
    error = np.sqrt((blocks**2).sum(axis=0) * n_blocks / (n_blocks - 1)) / n
    error *= stdtrit(n_blocks - 1, ndtr(2)) / 2
    deviation = np.sqrt((residuals**2).sum(axis=0) / np.maximum(n - 1, 0))
    return first + mean, unit * error, unit * deviation


def _causes(parts: Samples, F: Floats, counts: Bools) -> np.ndarray:
    """Return the variable whose own terms explain most in a fit of each objective.

    The fit has each deviation and its square, since at an optimum the slope is 0.
    """
    names = objects(list(parts.spreads))
    Z = np.column_stack([each.deviations for each in parts.spreads.values()])
    Z = (Z - Z.mean(axis=0)) / (Z.std(axis=0) + np.finfo(float).tiny)
    terms = np.stack((Z, Z**2), axis=2)
    causes = np.full(F.shape[1:], "", dtype=object)
    # Designs whose samples all succeeded, as most do, share one fit.
    groups: dict[bytes, list[int]] = {}
    for i in np.flatnonzero(counts.any(axis=0)).tolist():
        groups.setdefault(counts[:, i].tobytes(), []).append(i)
    for designs in groups.values():
        rows = counts[:, designs[0]]
        T, Y = terms[rows] - terms[rows].mean(axis=0), F[rows][:, designs].reshape(rows.sum(), -1)
        Y = (Y - Y.mean(axis=0)) / (np.ptp(Y, axis=0) + np.finfo(float).tiny)
        weights = np.linalg.lstsq(T.reshape(len(T), -1), Y)[0].reshape(len(names), 2, -1)
        explained = np.einsum("vak,vab,vbk->vk", weights, np.einsum("nva,nvb->vab", T, T), weights)
        causes[designs] = names[explained.argmax(axis=0)].reshape(len(designs), -1)
    return causes
