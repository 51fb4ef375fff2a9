"""What the network sees and what it says. The reader and the training scripts share these definitions.

The network sees a strip: one staff, straightened and scaled to a fixed size. It answers on a grid of cells, with one
row for each step of the staff (a line or a space), so that the row of a note head is its pitch.
"""

from enum import IntEnum

SPACE = 8  # pixels of a strip from one staff line to the next
CELL = SPACE // 2  # pixels
ROWS = 40  # cells from the top of a strip to its bottom, which allows seven ledger lines
MIDDLE_ROW = 20  # the row of the middle line


class Glyph(IntEnum):
    """The kinds of symbol that are found."""

    NONE = 0
    HEAD = 1
    REST = 2
    ACCIDENTAL = 3
    CLEF = 4
    BAR_LINE = 5  # with all its strokes and dots
    DIGIT = 6  # of a time signature or a long rest
    LONG_REST = 7
    ENDING = 8  # the corner at which a first or second ending starts
    OCTAVE_SIGN = 9
    OCTAVE_LINE = 10  # every cell along it
    SEGNO = 11
    CODA = 12


CLEFS = ("G", "F", "C", "G8")
COMMON_TIME, CUT_TIME = 10, 11  # as values of "digit"
# What else is asked about a symbol, and how many answers each question has.
PROPERTIES = {
    "value": 7,  # of a head or a rest: 0 for a whole note, 1 for a half, and so on
    "dotted": 2,
    "triplet": 2,
    "stem_up": 2,
    "grace": 2,
    "tie_start": 2,
    "tie_stop": 2,
    "alter": 5,  # of an accidental: semitones plus 2
    "in_key": 2,  # it belongs to a key signature
    "clef": len(CLEFS),
    "digit": 12,
    "repeat_end": 2,
    "repeat_start": 2,
    "strokes": 3,  # of a bar line: single, double, or with a heavy stroke
}
