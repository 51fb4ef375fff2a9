"""Write the saved page: one HTML file with the score, its recordings and their alignments."""

import base64
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.errors import InputError
from scorelink.files.access import PathLike, check_output, writing
from scorelink.player.data import score_data, take_data, to_json
from scorelink.player.document import document
from scorelink.player.engraving import engrave_for_any_window
from scorelink.player.notation import Notation, notation_of
from scorelink.player.passages import Trimmed, trimming
from scorelink.player.sound import bit_rate, to_mp3
from scorelink.score.model import Score
from scorelink.system.arrays import Floats

CHUNK = 3 << 18  # bytes; a multiple of 3, so that pieces of base64 join


def write_page(alignment: Alignment, path: PathLike, *, bars: str | None = None) -> None:
    """Write an HTML page that works offline, on which the notes light up as the recording plays.

    With `bars`, such as "9-12", it holds only the sound of each playing of these bars.
    """
    check_output(Path(path), input_paths(alignment))
    with trimming({audio_path(alignment).stem: alignment}, bars) as trimmed:
        _write(trimmed, {}, path)


def write_takes_page(alignments: Mapping[str, Alignment], path: PathLike, *, bars: str | None = None) -> None:
    """Write a page with several takes of one score, by name. It switches takes at the same place in the music."""
    from scorelink.analysis.loudness import LoudnessMeter

    first = next(iter(alignments))
    for name, alignment in alignments.items():
        check_output(Path(path), input_paths(alignment))
        if not have_same_notes(alignment.score, alignments[first].score):
            raise InputError(f"{name} was aligned with another score than {first}. Align both with the same one.")
    with trimming(alignments, bars) as trimmed:
        shown = {name: each.alignment for name, each in trimmed.items()}
        meters = {name: LoudnessMeter(audio_path(each), each.audio.used_channels) for name, each in shown.items()}
        _write(trimmed, {name: meters[name].per_beat(each) for name, each in shown.items()}, path)


def have_same_notes(one: Score, other: Score) -> bool:
    """Return whether two scores have the same bars and note ids, so that one engraving serves both."""
    return len(one.bars) == len(other.bars) and [n.id for n in one.notes] == [n.id for n in other.notes]


def _write(trimmed: Mapping[str, Trimmed], loudness: Mapping[str, Floats], path: PathLike) -> None:
    alignments = {name: each.alignment for name, each in trimmed.items()}
    name, first = next(iter(alignments.items()))
    title, bits = first.score.title or name, bit_rate(sum(each.audio.duration for each in alignments.values()))
    inputs = [source for each in alignments.values() for source in input_paths(each)]
    with writing(path, inputs) as draft, ThreadPoolExecutor(1) as pool:
        engraved = pool.submit(copy_context().run, _engrave, first.score)
        sounds = [to_mp3(audio_path(each), bits) for each in alignments.values()]
        notation, score = engraved.result()

        def data() -> Iterator[str]:
            yield '<script type="application/json" id="data">{"score":'
            yield to_json(score_data(first.score, notation, title))
            takes = (
                to_json(take_data(name, each.alignment, loudness.get(name), findings=each.findings, takes=each.takes))
                for name, each in trimmed.items()
            )
            yield from (',"takes":[', ",".join(takes), "]}</script>")
            for sound in sounds:
                yield from _embedded(sound)

        pieces = document(title, score, body="player.html", script="saved.js", allow="media-src blob:", data=data())
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(pieces)


def _engrave(score: Score) -> tuple[Notation, str]:
    notation = notation_of(score)
    return notation, engrave_for_any_window(notation)


def _embedded(sound: bytes) -> Iterator[str]:
    yield '\n<script type="text/plain" class="sound">'
    for start in range(0, len(sound), CHUNK):
        yield base64.b64encode(sound[start : start + CHUNK]).decode()
    yield "</script>"
