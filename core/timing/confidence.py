"""The chance that a note's onset is within 100 ms: a logistic model, fitted by training/calibrate.py."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.odds import COARSE_RATE
from scorelink.route.played import Played
from scorelink.route.steps.close_calls import Rival
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel

WEIGHTS = Path(__file__).with_name("confidence.json")
NEIGHBOURS = 6  # notes on either side
OWN, RIVAL = 4, 30  # frames; a peak between these distances from a note might be its true onset
CLOSE_CALL = 0.55  # the chance that the better of two nearly equal routes is the right one
USUAL_CHANCE = 0.9  # for a method that has no odds of its own


def confidences_of(played: Played, evidence: Evidence, onsets: Floats, seconds: Floats, posteriors: Floats) -> Floats:
    if not onsets.size:
        return onsets
    weights = _weights()
    odds = sum(
        weights[name] * sign
        for name, sign in confidence_features(played, evidence, onsets, seconds, posteriors).items()
    )
    return np.asarray(1 / (1 + np.exp(-odds)))


def doubt_close_calls(confidences: Floats, chords: Ints, rivals: Sequence[Rival]) -> Floats:
    """Lower where these chords of the route might as well be others."""
    close = np.zeros(chords.size, bool)
    for first, last, _ in rivals:
        close |= (chords >= first) & (chords <= last)
    return np.where(close, CLOSE_CALL * confidences, confidences)


def confidence_features(
    played: Played, evidence: Evidence, onsets: Floats, seconds: Floats, posteriors: Floats
) -> dict[str, Floats]:
    """What speaks for and against each of `Played.notes`. `seconds` and `posteriors` are those of the timed chords."""
    timed, rows = played.timed, played.note_rows
    chord = np.searchsorted(timed.indices, played.notes.chords)
    frames = np.round(onsets * FRAME_RATE).astype(np.int64).clip(0, evidence.frames - 1)
    own, rival, echo, held = _hear(evidence.onsets, evidence.sounding, rows, frames)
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
    return {
        "constant": np.ones(rows.size),
        "heard": heard,
        "chord heard": (np.bincount(chord, heard) / np.maximum(np.bincount(chord), 1))[chord],
        "neighbours heard": _around(heard),
        "neighbours unheard": _around(np.exp(-own / 0.05)),
        "held": held,
        "neighbours held": _around(held),
        "rival": np.log1p(rival / (own + 0.01)),
        "echo": np.log1p(echo / (own + 0.01)),
        "apart": np.log1p(np.abs(onsets - seconds[chord]) / 0.04),
        "neighbours apart": _around(np.log1p(np.abs(onsets - seconds[chord]) / 0.04)),
        "off tempo": np.minimum(before, after),
        "neighbours off tempo": _around(before + after),
        "slow": np.log(np.minimum(due, 2)[chord] + 0.1),
        "doubt": doubt,
        "neighbours' doubt": _around(doubt),
        "slip": slip,
        "neighbours' slip": _around(slip),
        "corridor": corridor,
        "neighbours' corridor": _around(corridor),
        "moved": moved,
        "neighbours moved": _around(moved),
        "bent": bent,
    }


@cache
def _weights() -> dict[str, float]:
    weights: dict[str, float] = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return weights


def _around(values: Floats) -> Floats:
    width = 2 * NEIGHBOURS + 1
    return np.convolve(np.pad(values, NEIGHBOURS, "edge"), np.full(width, 1 / width), "valid")


@kernel
def _hear(onsets: Singles, sounding: Singles, rows: Ints, frames: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """For each note: its onset probability; the highest nearby that is no note's; the highest of all; its sounding."""
    claimed = np.zeros(onsets.shape, np.bool_)
    for note in range(rows.size):
        claimed[rows[note], max(frames[note] - OWN, 0) : frames[note] + OWN + 1] = True
    own, rival, echo, held = np.zeros(rows.size), np.zeros(rows.size), np.zeros(rows.size), np.zeros(rows.size)
    for note in range(rows.size):
        row, frame = rows[note], frames[note]
        for t in range(max(frame - RIVAL, 0), min(frame + RIVAL + 1, onsets.shape[1])):
            if abs(t - frame) <= 1:
                own[note] = max(own[note], onsets[row, t])
            if 0 < t - frame <= OWN:
                held[note] += sounding[row, t] / OWN
            if abs(t - frame) > OWN:
                echo[note] = max(echo[note], onsets[row, t])
            if not claimed[row, t]:
                rival[note] = max(rival[note], onsets[row, t])
    return own, rival, echo, held
