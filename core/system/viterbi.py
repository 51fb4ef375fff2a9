"""The Viterbi algorithm for states that persist, and that cost the same to reach from any other."""

import numpy as np
from numpy.typing import NDArray


def cheapest_path(costs: NDArray[np.floating], changes: NDArray[np.floating]) -> list[int]:
    """Return the state at each step with the least total cost (Viterbi).

    Args:
        costs: [step, state], of being in the state.
        changes: [step, state], of changing to the state from any other.
    """
    totals = [costs[0]]
    for cost, change in zip(costs[1:], changes[1:], strict=True):
        totals.append(cost + np.minimum(totals[-1], totals[-1].min() + change))
    path = [int(totals[-1].argmin())]
    for total, change in zip(totals[-2::-1], changes[:0:-1], strict=True):
        path.append(path[-1] if total[path[-1]] <= total.min() + change[path[-1]] else int(total.argmin()))
    return path[::-1]
