"""The frames that the check reads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

BLOCKS, MOST_FRAMES, MOST_VALUES = 8, 2048, 200_000


@dataclass(frozen=True)
class Sample:
    values: NDArray  #: [frame, point], with NaN for what was not tracked
    rows: NDArray[np.intp]  #: each frame's place in the recording
    columns: NDArray[np.intp]  #: each point's place in the track
    names: list[str] | None  #: of the track's points

    def name(self, point: int | np.intp) -> str:
        """As the file has it, or else its number, counted from 0."""
        column = self.columns[point]
        return repr(self.names[column]) if self.names and column < len(self.names) else f"{column}"

    def apart(self, lag: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The earlier and the later of the frames that lie `lag` apart."""
        return np.intersect1d(self.rows + lag, self.rows, True, return_indices=True)[1:]


def sampled_rows(usable: NDArray[np.bool_], points: int) -> NDArray[np.intp]:
    """A few runs of usable frames, spread over the recording."""
    rows, most = np.flatnonzero(usable), int(np.clip(MOST_VALUES // points, 128, MOST_FRAMES))
    if len(rows) <= most:
        return rows
    return np.concatenate([part[: most // BLOCKS] for part in np.array_split(rows, BLOCKS)])


def typical(values: NDArray, share: float = 0.5) -> NDArray:
    """A quantile along the first axis, of the values that are not NaN. NaN if there is none."""
    if not len(values):
        return np.full(values.shape[1:], np.nan)
    rank = np.rint(share * np.maximum(np.isfinite(values).sum(axis=0) - 1, 0)).astype(int)
    return np.take_along_axis(np.sort(values, axis=0), np.asarray(rank)[None], axis=0)[0]


def centered(values: NDArray) -> NDArray:
    """Each column about its mean, with zero for NaN."""
    seen = np.isfinite(values)
    return np.where(seen, values - np.nansum(values, axis=0) / np.maximum(seen.sum(axis=0), 1), 0)


def wrapped(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))


def leading_scores(values: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """[frame, mode] of the strongest principal components, in the RMS of `values`."""
    values = centered(values[:, :: 1 + values.shape[1] // 64])
    variances, modes = np.linalg.eigh(values.T @ values)
    strong = variances[-count:] >= 1e-3 * variances[-1]
    return values @ modes[:, -count:][:, strong][:, ::-1] / np.sqrt(values.shape[1])
