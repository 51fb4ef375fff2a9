"""An alignment in partitura's terms, and the formats that partitura writes from them."""

import re
import warnings
from collections import Counter
from typing import Any, NamedTuple

from scorelink.alignment.model import SLACK, Alignment, ExtraNote, PlayedNote
from scorelink.alignment.sources import input_paths
from scorelink.errors import InputError
from scorelink.files.access import PathLike, writing
from scorelink.musescore_export.midi.tracks import CHANNELS, VELOCITY
from scorelink.musescore_export.midi.write import MICROSECONDS, TICKS
from scorelink.musescore_export.sounding import midi_key
from scorelink.score.model import Note
from scorelink.score.spelling import likeliest_key, spell
from scorelink.text.tables import write_table

DIVISIONS = 3360  # of a quarter: whole for 128th notes, and for tuplets of 3, 5 and 7

_SCORE_COLUMNS = (
    *("onset_beat", "duration_beat", "onset_quarter", "duration_quarter", "onset_div", "duration_div"),
    *("pitch", "voice", "id"),
)
_PERFORMANCE_COLUMNS = ("onset_sec", "duration_sec", "pitch", "velocity", "track", "channel", "id")


class PartituraAlignment(NamedTuple):
    """The three objects that `partitura.load_match` returns, in the same order."""

    performance: Any  # partitura.performance.Performance
    alignment: list[dict[str, str]]  # matches, deletions for notes left out, insertions for notes not in the score
    score: Any  # partitura.score.Score: one part, written out as played


def to_partitura(alignment: Alignment) -> PartituraAlignment:
    """Convert to partitura's objects. In a score with repeats, note ids end in their pass: -1, -2."""
    if not alignment.notes:
        advice = "Align again." if alignment.score.notes else "A chart of chords has none: choose another format."
        raise InputError(f"The alignment has no played notes. {advice}")
    with warnings.catch_warnings(action="ignore"):
        import partitura

        part, placed = _part(alignment)
        notes, pairs = list[dict[str, Any]](), list[dict[str, str]]()
        for name, played in placed:
            if played is None or played.left_out:
                pairs.append({"label": "deletion", "score_id": name})
            else:
                notes.append(_performed(played, f"n{len(notes)}", alignment.sounding_pitch(played), played.note.part))
                pairs.append({"label": "match", "score_id": name, "performance_id": notes[-1]["id"]})
        for extra in alignment.extra_notes:
            notes.append(_performed(extra, f"n{len(notes)}", extra.pitch, 0))
            pairs.append({"label": "insertion", "performance_id": notes[-1]["id"]})
        pedals = [
            {"time": pedal.seconds, "number": pedal.controller, "value": pedal.value, "track": 0, "channel": 0}
            for pedal in alignment.pedals
        ]
        performed = partitura.performance.PerformedPart(notes, id="P1", controls=pedals, ppq=TICKS, mpq=MICROSECONDS)
        performance = partitura.performance.Performance(performed, ensure_unique_tracks=False)
        return PartituraAlignment(performance, pairs, partitura.score.Score([part], title=alignment.score.title))


def write_match(alignment: Alignment, path: PathLike) -> None:
    """Write a match file, version 1.0.0."""
    with writing(path, input_paths(alignment)) as draft, warnings.catch_warnings(action="ignore"):
        import partitura

        performance, pairs, score = to_partitura(alignment)
        files = [source and _plain(source.path.name) for source in (alignment.score.source, alignment.audio.source)]
        match = partitura.save_match(
            pairs,
            performance,
            score,
            ppq=TICKS,
            mpq=MICROSECONDS,
            piece=_plain(alignment.score.title) or None,
            score_filename=files[0],
            performance_filename=files[1],
            version=(1, 0, 0),
        )
        draft.write_text("".join(line.matchline + "\n" for line in match.lines), encoding="utf-8", errors="replace")


def write_parangonada(alignment: Alignment, path: PathLike) -> None:
    """Write a folder with Parangonada's five tables. partitura's own writer would cut ids to 20 characters."""
    with writing(path, input_paths(alignment), folder=True) as draft, warnings.catch_warnings(action="ignore"):
        import partitura

        performance, pairs, score = to_partitura(alignment)
        played, written, matches, _, features = partitura.save_parangonada_csv(pairs, performance[0], score[0])
        tables = {
            "ppart": played[list(_PERFORMANCE_COLUMNS)],
            "part": written[list(_SCORE_COLUMNS)],
            "align": matches,
            "zalign": matches,
            "feature": features,
        }
        for name, table in tables.items():
            rows = ([round(cell, 4) if isinstance(cell, float) else cell for cell in row] for row in table.tolist())
            with (draft / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                write_table(file, table.dtype.names, rows)


def _plain(text: str) -> str:
    """Return text without the characters that would end a match file's field or line."""
    return " ".join(re.sub(r"[(),\[\]\x00-\x1f]", " ", text).split())


def _performed(played: PlayedNote | ExtraNote, name: str, pitch: int, part: int) -> dict[str, Any]:
    onset = max(float(played.onset), 0.0)
    return {
        "id": name,
        "midi_pitch": midi_key(pitch),
        "note_on": onset,
        "note_off": max(float(played.offset), onset + 0.001),
        "velocity": played.velocity or VELOCITY,
        "track": 0,
        "channel": CHANNELS[part % len(CHANNELS)],
    }


def _part(alignment: Alignment) -> tuple[Any, list[tuple[str, PlayedNote | None]]]:
    """Return a partitura part of the bars as played, and each of its note ids with the played note."""
    from partitura import score as model

    score, part = alignment.score, model.Part("P1", quarter_duration=DIVISIONS)
    playings = {(played.played_bar, played.note.id): played for played in alignment.notes}
    by_bar: list[list[Note]] = [[] for _ in score.bars]
    for note in score.notes:
        by_bar[note.bar].append(note)
    repeats = any(bar.jumps for bar in score.bars) or any(played.occurrence > 1 for played in alignment.bars)
    fifths, passes, placed = likeliest_key(score.notes), Counter[str](), []
    part.add(model.KeySignature(fifths, "major"), 0)
    now, meter, total = 0, None, sum(round(score.bars[each.bar].duration * DIVISIONS) for each in alignment.bars)
    for index, played_bar in enumerate(alignment.bars):
        bar = score.bars[played_bar.bar]
        if bar.meter != meter:
            part.add(model.TimeSignature(*bar.meter), now)
        end, meter = now + round(bar.duration * DIVISIONS), bar.meter
        part.add(model.Measure(number=index + 1, name=bar.number), now, end)
        for note in by_bar[played_bar.bar]:
            played = playings.get((index, note.id))
            due = not note.passes or played_bar.occurrence in note.passes
            if played or (due and played_bar.quarters[0] - SLACK <= note.quarter < played_bar.quarters[-1] - SLACK):
                passes[note.id] = played_bar.occurrence if note.passes else passes[note.id] + 1
                name = re.sub(r"[^\w.-]", "_", note.id) + (f"-{passes[note.id]}" if repeats else "")
                step, alter, octave = spell(note.pitch, note.step, fifths)
                fields = {"step": step, "alter": alter, "octave": octave, "voice": note.voice, "staff": note.staff}
                written = model.GraceNote("grace", id=name, **fields) if note.grace else model.Note(id=name, **fields)
                start = min(now + round((note.quarter - bar.quarter) * DIVISIONS), end - 1)
                part.add(written, start, min(start + round(note.duration * DIVISIONS), total))
                placed.append((name, played))
        now = end
    return part, placed
