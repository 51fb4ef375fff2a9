"""Generate the corpus for the measures of expression: random music, articulated as players do, with slips.

    python training/expression_corpus.py CORPUS

Each clip is CORPUS/NUMBER.npz, made from its number alone, with `samples` at 16 kHz and `notes`.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import fonts
import numpy as np
import rooms
import synthesis
from compose import ENSEMBLES, NOTE, Composer, NoteEvent, Stem
from numpy.random import Generator
from tqdm import tqdm

from scorelink.audio.recording import RATE
from scorelink.expression.instruments import SUSTAINED

FIRST_CLIP = 2_000_000  # far from the clips that the network has heard
SECONDS = 30
PIANOS = 0.5  # the share of clips for piano alone, beyond the usual share
LABEL = np.dtype(
    [*NOTE.descr, ("damped", "f8"), ("strength", "f8"), ("part", "i4"),
     ("played", "?"), ("written", "?"), ("sustained", "?")]
)  # fmt: skip
TOUCHES = {"legato": 0.36, "detached": 0.22, "staccato": 0.22, "free": 0.14, "held over": 0.06}
SLIPS = (0.5, 0.3, 0.2)  # the shares of notes left out, wrong and added
STRAYS = (-1, -1, 1, 1, -2, -2, 2, 2, -3, 3, -4, 4, -5, 5, 7, -7, 12, -12)  # semitones from the note that was meant
BOWINGS = {"legato": 0.7, "detached": 0.2, "staccato": 0.06, "free": 0.04}


class Performer(Composer):
    """Writes notes that last until the next, and then plays them shorter or longer."""

    def line(self, *args, **kwargs) -> list[NoteEvent]:
        return self.written_out(super().line(*args, **kwargs))

    def chords(self, *args, **kwargs) -> list[NoteEvent]:
        return self.written_out(super().chords(*args, **kwargs))

    def figuration(self, *args, **kwargs) -> list[NoteEvent]:
        return self.written_out(super().figuration(*args, **kwargs))

    def written_out(self, rows: list[NoteEvent]) -> list[NoteEvent]:
        beats, share = np.unique([row.beat for row in rows]), self.rng.choice([1, 0.5], p=[0.88, 0.12])
        gaps = dict(zip(beats, np.diff(beats, append=np.inf), strict=True))
        return [row._replace(beats=share * gaps[row.beat]) if gaps[row.beat] < 2.6 * row.beats else row for row in rows]

    def seconds_at(self, beats: np.ndarray) -> np.ndarray:
        return np.interp(beats, np.arange(self.beat_times.size), self.beat_times)

    def articulate(self, track: Stem) -> Stem:
        """Return the track with its notes shortened or lengthened. Each register keeps one touch for a few beats."""
        rng, notes = self.rng, track.notes.copy()
        size, touches = notes.size, BOWINGS if is_sustained(track) else TOUCHES
        written = np.maximum(self.seconds_at(notes["beat"] + notes["beats"]) - notes["onset"], 0.04)
        phrase = (2 * (notes["beat"] // rng.integers(2, 9)) + (notes["pitch"] > np.median(notes["pitch"]))).astype(int)

        def by_phrase(low: float, high: float) -> np.ndarray:
            return rng.uniform(low, high, phrase.max() + 1)[phrase]

        overlap = by_phrase(-0.02, 0.02 if is_sustained(track) else 0.06)
        lengths = {
            "legato": written + overlap + rng.normal(0, by_phrase(0.005, 0.035)),
            "detached": written * (by_phrase(0.5, 0.92) + rng.normal(0, 0.08, size)),
            "staccato": np.minimum(by_phrase(0.045, 0.16), written) * rng.lognormal(0, 0.25, size),
            "free": written * rng.uniform(0.15, 1.2, size),
            "held over": written + rng.uniform(0, 0.3, size),
        }
        touch = rng.choice(len(touches), phrase.max() + 1, p=list(touches.values()))[phrase]
        touch = np.where(rng.random(size) < 0.12, rng.choice(len(touches), size, p=list(touches.values())), touch)
        shortest = 0.07 if is_sustained(track) else 0.025
        notes["offset"] = notes["onset"] + np.choose(touch, [lengths[name] for name in touches]).clip(shortest)
        voices = notes["pitch"] if track.sound in ("font", "struck") else np.zeros(size)
        for voice in np.unique(voices):
            same = np.flatnonzero(voices == voice)
            gaps = np.diff(notes["onset"][same])
            lifted = 0.002 if is_sustained(track) else np.minimum(rng.uniform(0.02, 0.12, gaps.size), 0.6 * gaps)
            notes["offset"][same[:-1]] = np.minimum(notes["offset"][same[:-1]], notes["onset"][same[1:]] - lifted)
        notes["velocity"] = (notes["velocity"] + rng.normal(0, 4, size) - rng.uniform(0, 8)).clip(10, 127)
        pedal = [(down + rng.uniform(0, 0.1), up - rng.exponential(0.06) + 0.03) for down, up in track.pedal]
        return replace(track, notes=notes, pedal=[span for span in pedal if span[0] < span[1] and rng.random() < 0.7])


def is_sustained(track: Stem) -> bool:
    return track.program in SUSTAINED if track.sound == "font" else track.sound not in ("struck", "drums")


def sound_of(track: Stem, rng: Generator) -> np.ndarray:
    if track.sound in ("font", "drums"):
        samples = fonts.play([track], rng, SECONDS)
    else:
        samples = (synthesis.struck if track.sound == "struck" else synthesis.sustained)(track, rng, SECONDS)
    return samples / (samples.std() + 1e-9) * 10 ** (rng.normal(0, 3) / 20)


def with_slips(track: Stem, share: float, rng: Generator) -> tuple[Stem, np.ndarray, np.ndarray]:
    """Return the track with wrong and extra notes added, whether each note is played, and whether it is written."""
    notes = track.notes
    slip = rng.choice(["none", "left out", "wrong", "added"], notes.size, p=[1 - share, *share * np.array(SLIPS)])
    strays = notes[np.isin(slip, ["wrong", "added"])]
    strays["pitch"] = (strays["pitch"] + rng.choice(STRAYS, strays.size)).clip(21, 108)
    overlaps = (strays["onset"][:, None] < notes["offset"] + 0.05) & (strays["offset"][:, None] > notes["onset"] - 0.05)
    strays = strays[~(overlaps & (strays["pitch"][:, None] == notes["pitch"])).any(axis=1)]
    if track.sound not in ("font", "struck"):  # one voice cannot add a note to its own
        strays = strays[np.isin(strays["onset"], notes["onset"][slip == "wrong"])]
    played = np.append(np.isin(slip, ["none", "added"]), np.ones(strays.size, bool))
    order = np.argsort((both := np.append(notes, strays))["onset"], kind="stable")
    return replace(track, notes=both[order]), played[order], order < notes.size


def coloured(samples: np.ndarray, rng: Generator) -> np.ndarray:
    """Apply a random equaliser, so that the network cannot memorise the few sampled instruments."""
    spectrum = np.fft.rfft(samples)
    octaves = np.log2(np.fft.rfftfreq(samples.size, 1 / RATE) + 30)
    decibels = sum(
        np.interp(octaves, np.linspace(5, 13, knots), rng.normal(0, rng.uniform(0, most), knots))
        for knots, most in ((3, 5), (9, 3), (90, 3))
    )
    return np.fft.irfft(spectrum * 10 ** (decibels / 20), samples.size)


def clip(number: int) -> tuple[np.ndarray, np.ndarray]:
    """Return samples at 16 kHz, and the notes. `strength` is the velocity, had all parts one instrument's power."""
    rng = np.random.default_rng(FIRST_CLIP + number)
    performer, odds = Performer(rng, SECONDS), np.array(list(ENSEMBLES.values()))
    ensemble = Composer.piano if rng.random() < PIANOS else rng.choice(list(ENSEMBLES), p=odds / odds.sum())
    mix, labels, slips = np.zeros(SECONDS * RATE), [np.empty(0, LABEL)], rng.uniform(0.02, 0.14)
    for part, track in enumerate(track for track in ensemble(performer) if track.notes.size > 3):
        if track.sound == "drums":
            mix += sound_of(track, rng)
            continue
        track, played, written = with_slips(performer.articulate(track), slips, rng)
        notes, damped = track.notes, synthesis.damped(track)
        mix += (samples := sound_of(replace(track, notes=notes[played]), rng))
        power = np.sum(samples**2) / np.sum((damped - notes["onset"]).clip(0.1, 1) * notes["velocity"] ** 4.0)
        columns = [*(notes[name] for name in NOTE.names), damped, notes["velocity"] * power**0.25]
        columns += [np.full(notes.size, part), played, written, np.full(notes.size, is_sustained(track))]
        labels.append(np.rec.fromarrays(columns, dtype=LABEL))
    return rooms.record(coloured(mix, rng), rng), np.concatenate(labels)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--clips", type=int, default=1400)
    args = parser.parse_args()
    args.corpus.mkdir(parents=True, exist_ok=True)
    for number in tqdm(range(args.clips)):
        if not (path := args.corpus / f"{number:05}.npz").exists():
            samples, notes = clip(number)
            np.savez(path, samples=(samples / np.abs(samples).max()).astype(np.float16), notes=notes)
