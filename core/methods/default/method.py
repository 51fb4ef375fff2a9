"""The default aligner; docs/aligner.md explains its five stages."""

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Alignment
from scorelink.audio.recording import Recording
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.odds import fine_frames
from scorelink.methods.model_file import read_model
from scorelink.route.costs import RouteCosts
from scorelink.route.take import RoutedTake, find_take
from scorelink.score.model import Score
from scorelink.system import progress
from scorelink.system.arrays import Floats
from scorelink.timing.assembly import assemble
from scorelink.timing.chords import ChordTimes, place_chords
from scorelink.timing.faint_notes import draw_to_neighbours
from scorelink.timing.onsets import place_onsets, spreads_of
from scorelink.timing.weights import EvidenceWeights

STEADY_SPREAD = 0.5  # of the usual spread: among unlisted parts, a peak that is off the beat is likely another's


def align(score: Score, recording: Recording, hints: Hints, costs: RouteCosts) -> Alignment:
    """Align a recording with its score: find the route, then time its chords and notes."""
    weights = read_model(hints.model, EvidenceWeights) if hints.model else EvidenceWeights()
    take = find_take(score, recording, hints, costs)
    return assemble(take, "default", *place_notes(take, weights))


def note_onsets(take: RoutedTake, weights: EvidenceWeights) -> Floats:
    """Return the onset of each of `Played.notes`, in seconds."""
    return place_notes(take, weights)[0]


def place_notes(take: RoutedTake, weights: EvidenceWeights) -> tuple[Floats, ChordTimes]:
    """Return the onset of each of `Played.notes` in seconds, and the times of their chords (stages 4 and 5)."""
    progress.report("Timing the notes")
    notes, chords = take.played.notes
    fine = fine_frames(take.evidence, take.hints.onsets)
    times = place_chords(take.played.timed, fine, weights)
    frames = np.round(take.played.along_route(times.seconds)[chords] * FRAME_RATE)
    onsets, rows, looseness = take.evidence.onsets, take.played.note_rows, spreads_of(take.score)[notes]
    spreads = weights.spread * looseness * (STEADY_SPREAD if take.played.route.steady else 1)
    frames = place_onsets(onsets, rows, frames, spreads)
    quarters = take.played.chords.positions[chords]
    return np.divide(draw_to_neighbours(onsets, rows, frames, quarters, looseness == 1), FRAME_RATE), times
