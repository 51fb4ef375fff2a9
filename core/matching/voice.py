"""Log-likelihood ratios for a voice, which sings between the keys, slides, and adds notes that the score lacks."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.evidence.features import PITCHES
from scorelink.evidence.listen import Evidence
from scorelink.matching.chords import Chords
from scorelink.matching.odds import (
    NEUTRAL_ONSET,
    ONSET_FLOOR,
    POOL,
    SKIP_COST,
    Frames,
    Templates,
    exclude_unheard,
    onset_scale,
    pitch_shares,
    pool,
)
from scorelink.score.model import Score
from scorelink.system.arrays import Singles

_APART = np.abs(np.arange(PITCHES)[:, None] - np.arange(PITCHES))  # semitones
INTONATION = np.array([1, 0.35, 0.12, 0.04, 0])[_APART.clip(0, 4)] + 0.03 * (_APART == 12)  # [written, sung]
UNEXPLAINED_SHARE = 0.25  # of what is sung: ornaments and wrong notes, spread evenly over COMPASS pitches
COMPASS = 10
ROUGH_ONSETS = (0.8, 0.5, 0.3)  # what an onset counts one semitone away, two away, and at any pitch: in the search
FINE_ONSETS = (0.5, 0.15, 0.05)  # and in the timing
SLURRED = 0.06  # the onset probability granted to a pitch that is sung
SOUNDING_WEIGHT = 0.5
CONSONANT_FRAMES = 8  # over which the level rises into a vowel
ENTRY_WEIGHT, ENTRY_RISES = 2.0, (0.4, 2.4)  # of a rise of the log level, which counts between these


def voice_frames(evidence: Evidence) -> Frames:
    """Return coarse frames against the null model "this voice sings something else in the same range"."""
    onsets, sounding = pool(evidence)
    onsets /= onset_scale(evidence)
    sounding = pitch_shares(sounding, np.ones(sounding.shape[1], np.float32), full=0.3)
    odds = _widen(onsets, *ROUGH_ONSETS) + ONSET_FLOOR + SLURRED * _widen(sounding, *ROUGH_ONSETS[:2], 0)
    sounding *= SOUNDING_WEIGHT
    usual = np.exp(-0.5 * (_APART / 2) ** 2) @ sounding.sum(axis=1) + 1e-9
    null = np.log(UNEXPLAINED_SHARE + (1 - UNEXPLAINED_SHARE) * COMPASS * usual / usual.sum()).clip(-0.5) - 0.1
    null_score = null @ sounding + 0.1 * onsets.max(axis=0).clip(0, 1) + voice_entries(evidence) / 2
    return Frames(exclude_unheard(np.log(odds / NEUTRAL_ONSET), evidence), sounding, null_score.astype(np.float32))


def voice_templates(chords: Chords) -> Templates:
    """Return the templates for `voice_frames`. A voice does not ring on, but it may hold a note into a rest."""
    expected = np.where(chords.sounding > 0.3, chords.sounding, 0.3 * chords.sounding) @ (
        INTONATION / INTONATION[44].sum()
    )
    expected *= (1 - UNEXPLAINED_SHARE) / np.maximum(expected.sum(axis=1, keepdims=True), 1)
    resting = 0.3 * (1 - UNEXPLAINED_SHARE - expected.sum(axis=1, keepdims=True))
    staying = np.log(UNEXPLAINED_SHARE + resting + COMPASS * expected).astype(np.float32)
    counts = chords.starting.sum(axis=1, keepdims=True)
    entering = np.divide(chords.starting * ~chords.strummed[:, None], np.maximum(counts, 1), dtype=np.float32)
    return Templates(entering, staying, np.where(counts[:, 0] > 0, SKIP_COST, 0.0))


def voice_entries(evidence: Evidence) -> Singles:
    """Return the log odds that a syllable starts in each coarse frame: the level rises from a breath or a consonant."""
    frames = -(-evidence.frames // POOL) * POOL
    levels = np.log(np.pad(evidence.levels, (CONSONANT_FRAMES, frames), "edge") + np.float32(0.03))
    rises = levels[CONSONANT_FRAMES:] - sliding_window_view(levels, CONSONANT_FRAMES + 1).min(axis=1)
    peaks = sliding_window_view(np.pad(rises, (0, CONSONANT_FRAMES), "edge"), CONSONANT_FRAMES + 1).max(axis=1)
    halfway = (rises >= peaks / 2) & (np.roll(rises, 1) < peaks / 2)
    odds = ENTRY_WEIGHT * ((peaks * halfway).clip(*ENTRY_RISES) - ENTRY_RISES[0])
    return np.asarray(odds[:frames].reshape(-1, POOL).max(axis=1), np.float32)


def syllables(score: Score, chords: Chords) -> Singles:
    """Return how readily each chord follows an entry of the voice: 1 at a word's start, 0 in a melisma.

    Without lyrics, every note may be a syllable.
    """
    words = [note.lyrics[0] if note.lyrics else "" for note in score.notes]
    weights, inside_word = np.zeros(len(chords), np.float32), False
    for chord in np.flatnonzero(chords.pitched):
        word = max(words[chords.first_note[chord] : chords.end_note[chord]], default="", key=len)
        if any(map(str.isalpha, word)):
            weights[chord], inside_word = 0.7 if inside_word else 1, word.endswith("-")
    return weights if np.count_nonzero(weights) > chords.pitched.sum() / 8 else chords.pitched.astype(np.float32)


def widen_pitches(evidence: Evidence) -> Evidence:
    """Return the evidence with each onset also heard at the pitches near it."""
    return replace(evidence, onsets=_widen(evidence.onsets, *FINE_ONSETS))


def _widen(rows: Singles, one: float, two: float, anywhere: float) -> Singles:
    wide: Singles = np.maximum(rows, np.float32(anywhere) * rows.max(axis=0))
    for step, share in ((1, one), (2, two)):
        np.maximum(wide[step:], np.float32(share) * rows[:-step], out=wide[step:])
        np.maximum(wide[:-step], np.float32(share) * rows[step:], out=wide[:-step])
    return wide
