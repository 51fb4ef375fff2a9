"""From the place of a note head to its pitch: clefs, key signatures, accidentals and octave lines."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from scorelink.score.draft import STEPS, key_signature
from scorelink.score.readers.printed.music.systems import PrintedBar
from scorelink.score.readers.printed.vision.alphabet import CLEFS, Glyph
from scorelink.score.readers.printed.vision.symbols import PrintedStaff, PrintedSymbol

TREBLE, BASS, MIDDLE_C = 34, 22, 28  # steps above C0: of the middle line in two clefs, and of C4
ACCIDENTAL_REACH = 5  # staff spaces from an accidental to its note, in a chord that has several
OCTAVE_LINE_GAP = 4  # staff spaces over which an octave line may be faint or covered


@dataclass(frozen=True, slots=True)
class StaffPitches:
    """What the lines of one staff mean from left to right."""

    clef_xs: tuple[float, ...]  # where the clef changes
    middles: tuple[int, ...]  # the middle line in steps above C0: at the start, and after each change
    octave_lines: tuple[tuple[float, float, int], ...]  # from, to, and octaves up
    open_line: int = 0  # the octaves of a line that runs to the end of the staff

    @classmethod
    def of(cls, staff: PrintedStaff, before: Self | None) -> Self:
        """Read a staff. `before` is the same staff in the system before, which stands in for a clef that is lost."""
        first = staff.opening_clef
        changes = [clef for clef in staff.find(Glyph.CLEF) if not first or clef.x > first.x + 2 * staff.lines.space]
        start = _middle_line(first) if first else before.middles[-1] if before else TREBLE
        clefs = cls(tuple(clef.x for clef in changes), (start, *map(_middle_line, changes)), ())
        # A line between two staves is seen from both. Music goes an octave down only in the bass clef.
        lines = tuple(
            (left, right, octaves)
            for left, right, octaves in _octave_lines(staff, before.open_line if before else 0)
            if (clefs.middle((left + right) / 2) == BASS) == (octaves < 0)
        )
        open_line = next(
            (octaves for _, right, octaves in lines if right > staff.lines.right - 3 * staff.lines.space), 0
        )
        return cls(clefs.clef_xs, clefs.middles, lines, open_line)

    def middle(self, x: float) -> int:
        return self.middles[bisect_right(self.clef_xs, x)]

    def step(self, head: PrintedSymbol) -> int:
        """Return the steps above C0 at which a head sounds."""
        octaves = next((octaves for left, right, octaves in self.octave_lines if left <= head.x <= right), 0)
        return self.middle(head.x) + round(head.step) + 7 * octaves


def step_to_letter(step: int) -> str:
    return "CDEFGAB"[step % 7]


def read_pitches(bar: PrintedBar, staff: int, meaning: StaffPitches, fifths: int) -> dict[PrintedSymbol, int]:
    """Return the MIDI number of each head on one staff of a bar."""
    heads, space = bar.find(staff, Glyph.HEAD), bar.staves[staff].lines.space
    signs = [sign for sign in bar.find(staff, Glyph.ACCIDENTAL, 0.4) if not (bar.first and sign.chance("in_key") > 0.5)]
    written = dict(_accidentals(signs, heads, space))
    key, altered, pitches = key_signature(fifths), dict[int, int](), {}
    for head in heads:
        step = meaning.step(head)
        if head in written:
            altered[step] = written[head]
        letter = step_to_letter(step)
        pitches[head] = 12 * (step // 7 + 1) + STEPS[letter] + altered.get(step, key[letter])
    return pitches


def _accidentals(
    signs: Sequence[PrintedSymbol], heads: Sequence[PrintedSymbol], space: float
) -> Iterator[tuple[PrintedSymbol, int]]:
    """Yield each head that has an accidental, with its semitones. Of a natural and a sharp, the nearer comes last."""
    for sign in signs:
        reach = ACCIDENTAL_REACH if sign.chance("in_key") < 0.5 else 1.7
        distances = {
            head: (head.x - sign.x) / space + 3 * abs(head.step - sign.step) for head in heads if head.x > sign.x
        }
        if distances and distances[head := min(distances, key=distances.__getitem__)] < reach:
            yield head, sign.likeliest("alter") - 2


def _middle_line(clef: PrintedSymbol) -> int:
    name = CLEFS[clef.likeliest("clef")]
    return {"G": TREBLE, "G8": TREBLE - 7, "F": BASS}.get(name, MIDDLE_C - 2 * round(clef.step / 2))


def _octave_lines(staff: PrintedStaff, continued: int) -> Iterator[tuple[float, float, int]]:
    """Yield the lines that start with an 8, or that go on from the system before."""
    space, dashes = staff.lines.space, staff.find(Glyph.OCTAVE_LINE)
    starts = staff.find(Glyph.OCTAVE_SIGN, 0.35)
    starts += [dash for dash in dashes if dash.step * continued > 0 and dash.x < staff.lines.left + 16 * space][:1]
    for start in starts:
        last, count = start, 0
        for dash in dashes:
            if 0 < dash.x - last.x < (OCTAVE_LINE_GAP + (last is start)) * space and abs(dash.step - last.step) < 3:
                last, count = dash, count + 1
        if count >= 2:
            yield start.x - 1.5 * space, last.x + 0.7 * space, 1 if start.step > 0 else -1
