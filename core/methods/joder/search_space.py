"""The cells (frame, label) that a decoder explores."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from scorelink.errors import InputError
from scorelink.system.arrays import Ints

MAX_BYTES = 8e9  # bytes that a decoder may ask for


class SearchSpace(NamedTuple):
    """The cells to explore. Frames share rows of labels, and a frame's cells are numbered from `first_cells`."""

    row_of_frame: Ints
    row_starts: Ints  # [row + 1]: into `labels`
    labels: NDArray[np.int32]  # rising within a row
    first_cells: Ints  # [frame + 1]
    label_count: int  # explored or not

    @classmethod
    def of(cls, rows: Ints, kept: csr_array) -> "SearchSpace":
        """Build a search space from each frame's row, and the labels that are kept [row, label]."""
        kept = csr_array(kept).sorted_indices()
        bounds = kept.indptr.astype(np.int64)
        cells = np.append(0, np.cumsum(np.diff(bounds)[rows]))
        return cls(rows, bounds, kept.indices.astype(np.int32), cells, int(kept.shape[1]))

    @classmethod
    def whole(cls, frames: int, labels: int) -> "SearchSpace":
        return cls.of(np.zeros(frames, np.int64), csr_array(np.ones((1, labels), bool)))

    @property
    def size(self) -> int:
        return int(self.first_cells[-1])

    def matrix(self) -> csr_array:
        """Return the labels that are kept, as [row, label]."""
        shape = self.row_starts.size - 1, self.label_count
        return csr_array((np.ones(self.labels.size, bool), self.labels, self.row_starts), shape)

    def split(self, state_labels: Ints) -> "SearchSpace":
        """Return the same search space over states, given the label that each state belongs to."""
        return SearchSpace.of(self.row_of_frame, self.matrix()[:, state_labels])

    def check_memory(self, cell_bytes: int) -> None:
        if self.size * cell_bytes > MAX_BYTES:
            raise InputError(
                f"This method would need {self.size * cell_bytes / 1e9:.0f} GB for so long a recording.",
                "Choose a $method that prunes more.",
                "A part can be aligned with $start, $end and $bars.",
            )


def bands(first: Ints, end: Ints, width: int) -> csr_array:
    """Return a matrix [row, column] that is true from `first[row]` up to `end[row]`."""
    bounds = np.append(0, np.cumsum(end - first))
    columns = np.arange(bounds[-1]) + np.repeat(first - bounds[:-1], end - first)
    return csr_array((np.ones(columns.size, bool), columns, bounds), (first.size, width))
