"""From the systems of one piece to the measures of a draft, with the box of each bar and note."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from scorelink.score.draft import OPENING, ZERO, Head, Measure, number_measures
from scorelink.score.model import Box
from scorelink.score.readers.printed.music.jumps import read_marks
from scorelink.score.readers.printed.music.meters import TimedBar, time_bars
from scorelink.score.readers.printed.music.parts import Player, assign_parts
from scorelink.score.readers.printed.music.pitches import StaffPitches, read_pitches, step_to_letter
from scorelink.score.readers.printed.music.rhythm import PrintedChord
from scorelink.score.readers.printed.music.signatures import long_rest, read_keys
from scorelink.score.readers.printed.music.systems import PrintedBar
from scorelink.score.readers.printed.vision.alphabet import Glyph
from scorelink.score.readers.printed.vision.symbols import PrintedSymbol

MIN_TIE = 0.2  # the product of the probabilities that a tie leaves one head and reaches the next


@dataclass(frozen=True, slots=True)
class PrintedPiece:
    parts: list[str]
    measures: list[Measure]
    bar_boxes: list[Box]  # for each measure
    rhythm_known: list[bool]  # likewise
    note_boxes: dict[str, Box]  # by id


@dataclass(frozen=True, slots=True)
class _Staff:
    """One staff of a system, as it is understood."""

    player: Player
    pitches: StaffPitches


@dataclass(frozen=True, slots=True)
class _ReadHead:
    head: Head
    symbol: PrintedSymbol
    step: int  # above C0
    box: Box


def read_piece(systems: Sequence[Sequence[PrintedBar]], ids: Iterator[str]) -> PrintedPiece:
    """Read the bars of one piece, given system by system. `ids` names the notes."""
    names, players = assign_parts([system[0].staves for system in systems])
    bars, staves, latest = list[PrintedBar](), list[list[_Staff]](), dict[Player, StaffPitches]()
    for system, own in zip(systems, players, strict=True):
        meanings = [StaffPitches.of(staff, latest.get(p)) for staff, p in zip(system[0].staves, own, strict=True)]
        latest |= zip(own, meanings, strict=True)
        bars += system
        staves += [list(map(_Staff, own, meanings))] * len(system)
    keys = [
        read_keys(bars, [_middles(bar, own, part) for bar, own in zip(bars, staves, strict=True)])
        for part in range(len(names))
    ]
    piece, placed, start = PrintedPiece(names, [], [], [], {}), list[tuple[Fraction, _ReadHead]](), ZERO
    for index, (bar, timed, marks) in enumerate(zip(bars, time_bars(bars), read_marks(bars), strict=True)):
        heads = list(_heads(bar, timed, staves[index], [key[index] for key in keys], ids))
        placed += ((start + each.head.offset, each) for each in heads)
        copies = long_rest(bar)
        for copy in range(copies):
            signs = [mark for mark in marks if copy == (0 if mark.sign in OPENING else copies - 1)]
            piece.measures.append(
                Measure(
                    number="", length=timed.length, meter=timed.meter, marks=signs, heads=[each.head for each in heads]
                )
            )
            piece.bar_boxes.append(bar.box(copy, copies))
            piece.rhythm_known.append(timed.known)
            start += timed.length
        piece.note_boxes.update((each.head.id, each.box) for each in heads)
    _tie(placed)
    number_measures(piece.measures)
    return piece


def _middles(bar: PrintedBar, staves: Sequence[_Staff], part: int) -> dict[int, int]:
    """Return a part's staves in a bar, each with its middle line at the place of the key signature."""
    return {
        at: staff.pitches.middle(
            bar.staves[at].lines.left if bar.first else bar.opening.x + 3 * bar.staves[at].lines.space
        )
        for at, staff in enumerate(staves)
        if staff.player.part == part
    }


def _heads(
    bar: PrintedBar, timed: TimedBar, staves: Sequence[_Staff], keys: Sequence[int], ids: Iterator[str]
) -> Iterator[_ReadHead]:
    pitches = [read_pitches(bar, at, staff.pitches, keys[staff.player.part]) for at, staff in enumerate(staves)]
    graces = [(grace, _grace_onset(grace, timed), ZERO) for grace in timed.graces]
    for chord, onset, duration in sorted(
        [*graces, *timed.chords], key=lambda each: (each[1], each[2] > 0, each[0].staff)
    ):
        staff, printed = staves[chord.staff], bar.staves[chord.staff]
        heads = sorted((symbol for symbol in chord.symbols if symbol.glyph == Glyph.HEAD), key=lambda head: head.step)
        for index, symbol in enumerate(heads):
            step = staff.pitches.step(symbol)
            head = Head(
                id=next(ids), offset=onset, duration=duration, pitch=pitches[chord.staff][symbol],
                step=step_to_letter(step), part=staff.player.part, staff=staff.player.staff, voice=staff.player.staff,
                grace=not duration, in_chord=index > 0,
            )  # fmt: skip
            yield _ReadHead(head, symbol, step, printed.box(symbol.x, symbol.step, 0.7, 0.6))


def _grace_onset(grace: PrintedChord, timed: TimedBar) -> Fraction:
    return next(
        (onset for chord, onset, _ in timed.chords if chord.staff == grace.staff and chord.x > grace.x), timed.length
    )


def _tie(heads: Sequence[tuple[Fraction, _ReadHead]]) -> None:
    """Tie heads on one line or space that follow each other, where both show the end of a curve."""
    latest: dict[tuple[int, int, int], tuple[Fraction, _ReadHead]] = {}
    for onset, each in heads:
        place = each.head.part, each.head.staff, each.step
        if place in latest:
            start, before = latest[place]
            if start == onset and before.head.duration > each.head.duration:
                continue
            adjoins = 0 < onset - start <= before.head.duration * 3 / 2
            if adjoins and before.symbol.chance("tie_start") * each.symbol.chance("tie_stop") > MIN_TIE:
                before.head.tie_start = each.head.tie_stop = True
                before.head.duration, each.head.pitch = onset - start, before.head.pitch
        latest[place] = onset, each
