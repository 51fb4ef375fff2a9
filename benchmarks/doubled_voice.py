"""Measure the error of `cents` and vibrato for a voice that the piano doubles, on generated songs.

python benchmarks/doubled_voice.py [FIRST_SONG [SONGS]]

It needs FluidSynth and the sound fonts of docs/training.md. The truth is measured on the synthetic singer's own pitch
curve, so the errors are those of hearing the voice through the piano.
"""

import sys
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "training"))

import fonts
import numpy as np
import rooms
import synthesis
from compose import Composer
from scipy import signal
from singing import sing_with_pitch

import scorelink
from examples import score_of
from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.expression import intonation
from scorelink.expression.pitch import PitchTracks

SECONDS = 16
DOUBLINGS = {"not doubled": (), "in unison": (0,), "in unison and octaves": (-12, 0, 12)}  # semitones from the voice
BALANCES = (6, 0, -6)  # dB of the voice over the piano
HEADINGS = (
    "Piano", "Voice, dB", "Notes with `cents`", "Error: median, 90th percentile", "Vibratos: found, called straight",
    "Straight notes given a vibrato", "Median error of rate and width",
)  # fmt: skip


def song(
    number: int, doubling: tuple[int, ...]
) -> tuple[scorelink.Score, np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Return a score, the samples of its voice and its piano in one hall, and the true measures of the sung notes."""
    rng = np.random.default_rng([number, 2])
    composer, low = Composer(rng, SECONDS), int(rng.integers(45, 64))
    tune = composer.line(low, low + 17, composer.random_duration(0.3, 0.9), 12, 0.02)
    sung = composer.track("voice", [row for row in tune if row.offset - row.onset > 0.12]).notes
    voice, pitch = sing_with_pitch(sung, rng, SECONDS)
    chords = composer.chords(low - 14, low + 14, composer.random_duration(0.3, 1.0))
    rows = [*chords, *(row.doubled(step, 0, -12) for row in tune for step in doubling)]
    keys = composer.track("font" if number % 3 else "struck", rows, pedal=number % 2 == 0)
    response = rooms.hall(rng)
    piano = fonts.play([keys], rng, SECONDS) if number % 3 else synthesis.struck(keys, rng, SECONDS)
    voice, piano = (signal.oaconvolve(each, response)[: each.size] for each in (voice, piano))

    played = np.append(sung, keys.notes)
    played["beat"] = played["beat"].round(6)
    order = np.argsort(played["beat"], kind="stable")
    score = score_of(played[order])
    notes = (
        replace(note, id=f"v{i}", lyrics=("la",)) if i < sung.size else replace(note, part=1)
        for note, i in zip(score.notes, order, strict=True)
    )
    score = replace(score, notes=tuple(notes), parts=("Voice", "Piano"), programs=(52, 0))
    return score, voice / voice.std(), piano / piano.std(), true_measures(sung, pitch)


def true_measures(sung: np.ndarray, pitch: np.ndarray) -> dict[str, np.ndarray]:
    """Return the cents, vibrato rate and vibrato width of each note, by its id."""
    spans = [
        np.arange(*np.ceil([note["onset"] * FRAME_RATE, note["offset"] * FRAME_RATE]).astype(int)) for note in sung
    ]
    notes, frames = np.repeat(np.arange(sung.size), [span.size for span in spans]), np.concatenate(spans)
    cents = 100 * (pitch.take(frames * synthesis.CONTROL_RATE // FRAME_RATE, mode="clip") - sung["pitch"][notes])
    tracks = PitchTracks(notes, frames, cents)
    rates, widths = intonation.vibratos(tracks, sung.size)
    widths *= np.nan_to_num(intonation._smoothing(rates), nan=1)  # no window has narrowed the true curve
    measures = np.column_stack([intonation.middle_cents(tracks, sung.size), rates, widths])
    return {f"v{i}": each for i, each in enumerate(measures)}


def compare(alignment: scorelink.Alignment, truth: dict[str, np.ndarray]) -> np.ndarray:
    """Return [note, true or found, measure], with cents from A = 440 Hz."""
    tuning = np.array([alignment.tuning_cents, 0, 0])
    found = {n.note.id: np.array([n.cents, n.vibrato_rate, n.vibrato_width], float) + tuning for n in alignment.notes}
    return np.array([(true, found.get(name, np.full(3, np.nan))) for name, true in truth.items()])


def figures(pairs: np.ndarray) -> str:
    (cents, rate, width), (found_cents, found_rate, found_width) = pairs.transpose(1, 2, 0)
    errors, vibrato = np.abs(found_cents - cents), width > 20
    both = vibrato & (found_width > 0)
    cells = [
        f"{np.isfinite(found_cents).mean():.0%}",
        "{:.1f}, {:.1f}".format(*np.nanpercentile(errors, [50, 90])),
        f"{both.sum() / vibrato.sum():.0%}, {np.mean(found_width[vibrato] == 0):.0%}",
        f"{np.mean(found_width[width < 10] > 20):.0%}",
        f"{np.median(np.abs(found_rate - rate)[both]):.1f} Hz, {np.median(np.abs(found_width / width - 1)[both]):.0%}",
    ]
    return " | ".join(cells)


def main(first: int = 1000, count: int = 20) -> None:
    print("|", " | ".join(HEADINGS), "|\n" + "|---" * len(HEADINGS) + "|")
    for name, doubling in DOUBLINGS.items():
        songs = [song(number, doubling) for number in range(first, first + count)]
        for balance in BALANCES:
            compared = []
            for score, voice, piano, truth in songs:
                mix = voice * 10 ** (balance / 20) + piano
                compared.append(compare(scorelink.align(score, (mix, RATE), transpose=0, force=True), truth))
            pairs = np.concatenate(compared)
            print(f"| {name} | {balance:+} | {figures(pairs)} |", flush=True)
    cents, _, width = pairs[:, 0].T
    print(f"\nOf {len(pairs)} notes, {np.sum(width > 20)} have a vibrato of over 20 cents.")
    print("The piano's own pitch would have errors of {:.1f}, {:.1f}.".format(*np.nanpercentile(abs(cents), [50, 90])))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
