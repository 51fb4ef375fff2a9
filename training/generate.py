"""Generate the training corpus: clips of random music with the true times of their notes.

    python training/generate.py CORPUS --clips 1000 --songs 400

Each is CORPUS/NUMBER.npz or CORPUS/song-NUMBER.npz, made from its number alone, with `samples` at 16 kHz and `notes`.
"""

import argparse
from multiprocessing import Pool
from pathlib import Path

import fonts
import numpy as np
import rooms
import synthesis
from compose import NOTE, Stem, compose
from songs import record_song
from tqdm import tqdm

from scorelink.audio.recording import RATE

SECONDS = 16
LABEL = np.dtype([*NOTE.descr, ("damped", "f8"), ("track", "i4"), ("program", "i4"), ("sound", "U6")])


def clip(number: int, seconds: int = SECONDS) -> tuple[np.ndarray, np.ndarray]:
    """Return samples at 16 kHz, and their pitched notes."""
    rng = np.random.default_rng(number)
    tracks = compose(rng, seconds)
    mix = np.zeros(seconds * RATE)
    if sampled := [track for track in tracks if track.sound in ("font", "drums")]:
        samples = fonts.play(sampled, rng, seconds)
        mix += samples / (samples.std() + 1e-9) * len(sampled) ** 0.5
    for track in tracks:
        if track.sound not in ("font", "drums"):
            samples = (synthesis.struck if track.sound == "struck" else synthesis.sustained)(track, rng, seconds)
            mix += samples / (samples.std() + 1e-9) * 10 ** (rng.normal(3 * (track.sound == "voice"), 3) / 20)
    return rooms.record(mix, rng), labels_of(tracks)


def song(number: int, seconds: int = SECONDS) -> tuple[np.ndarray, np.ndarray]:
    """Return the same for a sung line over a band. The notes of track 0 are the tune."""
    samples, tracks = record_song(np.random.default_rng([number, 1]), seconds)
    return samples, labels_of(tracks)


def labels_of(tracks: list[Stem]) -> np.ndarray:
    labels = [np.empty(0, LABEL)]
    for index, track in enumerate(tracks):
        if track.sound != "drums":
            columns = [*(track.notes[name] for name in NOTE.names), synthesis.damped(track)]
            columns += [np.full(track.notes.size, each) for each in (index, track.program, track.sound)]
            labels.append(np.rec.fromarrays(columns, dtype=LABEL))
    return np.concatenate(labels)


def write_clip(path: Path) -> None:
    if not path.exists():
        kind, _, number = path.stem.rpartition("-")
        samples, notes = (song if kind else clip)(int(number))
        np.savez(path, samples=(samples / np.abs(samples).max()).astype(np.float16), notes=notes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--clips", type=int, default=1000)
    parser.add_argument("--songs", type=int, default=400)
    args = parser.parse_args()
    args.corpus.mkdir(parents=True, exist_ok=True)
    names = [f"{i:05}.npz" for i in range(args.clips)] + [f"song-{i:05}.npz" for i in range(args.songs)]
    with Pool() as pool:
        list(tqdm(pool.imap_unordered(write_clip, [args.corpus / name for name in names]), total=len(names)))
