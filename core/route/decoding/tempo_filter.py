"""The tempo that a path carries: a Kalman filter on its phase and its log beat period, made robust to outliers.

All times are in coarse frames. A node is the entry of a path into a chord; see `beam_search.NODE`.
"""

from typing import Any

import numpy as np

from scorelink.system.compiling import inner_kernel

JITTER = 0.4  # the variance of an onset's frame about its beat
OFFSET = 2.0  # frames added to both durations of a ratio, since short ones are less exact
MAX_STEP = 1.0  # the largest log ratio of durations that moves the tempo
NEW_TEMPO = 0.1  # the variance that an outlier or a break adds to the log beat period
DEBT = 8.0  # for each squared log ratio to the usual tempo
MIN_PERIOD, MAX_PERIOD = 0.6, 50.0  # frames per quarter: from 1,000 to 12 quarters a minute


@inner_kernel
def squared_error(node: Any, frame: int) -> float:
    """Return the squared standard deviations by which the chord's duration is off, if it ends at this frame."""
    actual, due = max(frame - node.phase + OFFSET, 0.1), node.due + OFFSET
    error: float = (actual - due) ** 2 * due / (actual * node.variance)  # close to that of the log ratio
    return error


@inner_kernel
def update(node: Any, before: Any, outlier: float) -> None:
    """Set the filter of a new node from that of the node before it, given the frame at which it starts.

    A duration whose squared error exceeds `outlier` is taken for a hesitation, or for the start of a new tempo.
    """
    node.usual_period = before.usual_period + min(0.03 + before.period_variance / 4, 1.0) * (
        before.period - before.usual_period
    )
    if before.outside:
        node.phase, node.period, node.phase_variance, node.covariance = node.frame, before.period, JITTER, 0.0
        node.period_variance = before.period_variance + NEW_TEMPO / 2
        return
    actual, due = max(node.frame - before.phase + OFFSET, 0.1), before.due + OFFSET
    excess = max(squared_error(before, node.frame) / outlier, 1.0)
    noise = JITTER / (before.variance * excess)  # the share of the error that is put down to the onset alone
    shared = before.covariance + before.period_variance * before.due
    step = shared / before.variance * due * min(max(np.log(actual / due), -MAX_STEP), MAX_STEP)
    node.phase = node.frame - noise * (actual - due)
    node.period = min(max(before.period * np.exp(step), MIN_PERIOD), MAX_PERIOD)
    node.phase_variance, node.covariance = JITTER * (1 - noise), shared * noise
    node.period_variance = before.period_variance - shared * shared / before.variance
    node.period_variance += NEW_TEMPO * (1 - 1 / excess)


@inner_kernel
def predict(node: Any, state: Any) -> None:
    """Set the duration that is due for the node's chord, its variance, and the path's debt.

    The debt is what a path that has left its usual tempo will pay to come back. Without it, a path that has rushed
    through a bar would displace the one that has skipped it, a moment before it falls behind.
    """
    node.period *= state.stretch
    node.due = due = state.length * node.period
    node.period_variance = min(node.period_variance + state.drift * due + state.new_tempo, state.max_variance)
    carried = node.phase_variance + 2 * due * node.covariance + due * due * node.period_variance
    node.variance = JITTER + carried + state.rubato * due * (due + OFFSET) + state.slack
    ratio = node.period / node.usual_period
    node.debt = DEBT * min((ratio - 1) ** 2 / ratio, 1.0)
