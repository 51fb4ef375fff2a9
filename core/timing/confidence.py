"""The probability that a note's onset is within 100 ms: a logistic model, fitted by training/fit_route.py."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.odds import COARSE_RATE
from scorelink.route.played import Played
from scorelink.route.rivals import Rival
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel

WEIGHTS = Path(__file__).with_name("confidence.json")
NEIGHBOURS = 6  # notes on either side
OWN_FRAMES, RIVAL_FRAMES = 4, 30  # frames; a peak between these distances from a note might be its true onset
DEFAULT_POSTERIOR = 0.9  # for a method that has no posteriors of its own


def confidences_of(played: Played, evidence: Evidence, onsets: Floats, seconds: Floats, posteriors: Floats) -> Floats:
    """Return the confidence of each of `Played.notes`. The arguments are those of `confidence_features`."""
    if not onsets.size:
        return onsets
    weights = _weights()
    odds = sum(
        weights[name] * feature
        for name, feature in confidence_features(played, evidence, onsets, seconds, posteriors).items()
    )
    return np.asarray(1 / (1 + np.exp(-odds)))


def doubt_close_calls(confidences: Floats, chords: Ints, rivals: Sequence[Rival]) -> Floats:
    """Lower the confidences at the chords for which a rival route is nearly as likely."""
    factors = np.ones(chords.size)
    for rival in rivals:
        factors[(chords >= rival.first) & (chords <= rival.last)] = 1 - rival.posterior
    return confidences * factors


def confidence_features(
    played: Played, evidence: Evidence, onsets: Floats, seconds: Floats, posteriors: Floats
) -> dict[str, Floats]:
    """Return the inputs of the logistic model by name, each with a value for every one of `Played.notes`.

    Args:
        onsets: [note] seconds.
        seconds: [timed chord] seconds.
        posteriors: [timed chord, temperature] from `follow_tempo`.
    """
    timed, rows = played.timed, played.note_rows
    chord = np.searchsorted(timed.indices, played.notes.chords)
    frames = np.round(onsets * FRAME_RATE).astype(np.int64).clip(0, evidence.frames - 1)
    own, rival, echo, held = _note_evidence(evidence.onsets, evidence.sounding, rows, frames)
    heard = np.log(own + 0.01)
    durations, due = (
        np.diff(seconds, append=seconds[-1]),
        timed.lengths * timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD),
    )
    stray = np.minimum(np.abs(durations - due) / (0.25 * due + 0.05), 20)  # from the tempo
    stray[-1] = 0
    before, after = np.log1p(np.roll(stray, 1))[chord], np.log1p(stray)[chord]
    doubt, slip = np.log(1.003 - posteriors[chord]).T
    first, best, last = timed.rough_frames
    corridor = np.log1p(last - first)[chord]
    moved = np.log1p(np.abs(seconds - (best + 0.5) / COARSE_RATE) / 0.1)[chord]
    bent = np.abs(
        np.log((timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD) + 1e-3) / (timed.median_beat_periods(seconds) + 1e-3))
    ).clip(0, 1)[chord]
    route = played.route
    gains = np.diff(route.scores, append=route.score)
    return {
        "constant": np.ones(rows.size),
        "heard": heard,
        "chord heard": (np.bincount(chord, heard) / np.maximum(np.bincount(chord), 1))[chord],
        "neighbours heard": _neighbourhood_mean(heard),
        "neighbours unheard": _neighbourhood_mean(np.exp(-own / 0.05)),
        "held": held,
        "neighbours held": _neighbourhood_mean(held),
        "rival": np.log1p(rival / (own + 0.01)),
        "echo": np.log1p(echo / (own + 0.01)),
        "apart": np.log1p(np.abs(onsets - seconds[chord]) / 0.04),
        "neighbours apart": _neighbourhood_mean(np.log1p(np.abs(onsets - seconds[chord]) / 0.04)),
        "off tempo": np.minimum(before, after),
        "neighbours off tempo": _neighbourhood_mean(before + after),
        "slow": np.log(np.minimum(due, 2)[chord] + 0.1),
        "doubt": doubt,
        "neighbours' doubt": _neighbourhood_mean(doubt),
        "slip": slip,
        "neighbours' slip": _neighbourhood_mean(slip),
        "corridor": corridor,
        "neighbours' corridor": _neighbourhood_mean(corridor),
        "moved": moved,
        "neighbours moved": _neighbourhood_mean(moved),
        "bent": bent,
        "route fit": _along_route(played, np.tanh(gains / 2), 3),
        "route fit widely": _along_route(played, np.tanh(gains / 2), 10),
        "route surprise": _along_route(played, np.log1p(np.nan_to_num(route.surprises, nan=3) ** 2 / 2), 3),
        "near a jump": _along_route(played, np.append(0, route.jumped[1:]), 3),
        "guided": np.full(rows.size, float(route.guides and not route.steady)),
    }


@cache
def _weights() -> dict[str, float]:
    weights: dict[str, float] = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return weights


def _neighbourhood_mean(values: Floats, radius: int = NEIGHBOURS) -> Floats:
    width = 2 * radius + 1
    return np.convolve(np.pad(values, radius, "edge"), np.full(width, 1 / width), "valid")


def _along_route(played: Played, values: Floats, radius: int) -> Floats:
    """Return for each note the mean of the values of the route's chords about its own."""
    return _neighbourhood_mean(values, radius)[played.notes.chords]


@kernel
def _note_evidence(
    onsets: Singles, sounding: Singles, rows: Ints, frames: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each note's onset probability, the highest unclaimed and the highest peak nearby, and its sustain."""
    claimed = np.zeros(onsets.shape, np.bool_)
    for note in range(rows.size):
        claimed[rows[note], max(frames[note] - OWN_FRAMES, 0) : frames[note] + OWN_FRAMES + 1] = True
    own, rival, echo, held = np.zeros(rows.size), np.zeros(rows.size), np.zeros(rows.size), np.zeros(rows.size)
    for note in range(rows.size):
        row, frame = rows[note], frames[note]
        for t in range(max(frame - RIVAL_FRAMES, 0), min(frame + RIVAL_FRAMES + 1, onsets.shape[1])):
            if abs(t - frame) <= 1:
                own[note] = max(own[note], onsets[row, t])
            if 0 < t - frame <= OWN_FRAMES:
                held[note] += sounding[row, t] / OWN_FRAMES
            if abs(t - frame) > OWN_FRAMES:
                echo[note] = max(echo[note], onsets[row, t])
            if not claimed[row, t]:
                rival[note] = max(rival[note], onsets[row, t])
    return own, rival, echo, held
