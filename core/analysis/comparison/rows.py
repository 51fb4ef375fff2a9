"""The rows of the tables that compare performances. What could not be measured is None."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class ComparedBeat:
    """One beat of one performance: a row of the table."""

    performance: str
    place: int  # from 1, along the route that holds every performance's; equal for playings of a bar that correspond
    section: int  # from 1; the next begins wherever the bar numbers start again
    bar: str  # the printed number
    beat: int  # 1 on the bar line
    occurrence: int  # 1 the first time that this performance plays the bar
    quarter: float  # as written
    seconds: float
    tempo: float  # quarters a minute, up to the next beat
    loudness: float | None  # LUFS, up to the next beat; None without the recording
    confidence: float  # of its bar
    smoothed_tempo: float | None = None  # over a bar either way
    normalised_tempo: float | None = None  # 1 at this performance's median for the section
    velocity: float | None = None  # the mean of the notes that start in the beat
    note_loudness: float | None = None  # dB, likewise
    articulation: float | None = None  # the median share of its written length that a note is held
    asynchrony: float | None = None  # seconds by which the bottom staff comes after the top one
    spread: float | None = None  # seconds from the first staff to the last
    doubtful: bool = False  # whether the alignment is unsure of its bar; it then counts in no statistic
    reference: float | None = None  # its seconds in the reference recording, if that stands for the score


@dataclass(frozen=True, slots=True, kw_only=True)
class ComparedTake:
    """One performance, over the bars that are compared: a row of the table of takes."""

    performance: str
    bars: int = 0  # played, with repeats
    duration: float | None = None  # seconds, without what is not this music
    tempo: float | None = None  # its quarters over its minutes
    median_tempo: float | None = None  # of its beats
    tempo_variation: float | None = None  # their interquartile range, over the median
    loudness: float | None = None  # LUFS, the median of its beats
    loudness_range: float | None = None  # dB, from their 10th to their 95th percentile
    velocity: float | None = None  # this and the next four are as for a beat, over all notes
    note_loudness: float | None = None
    articulation: float | None = None
    asynchrony: float | None = None
    spread: float | None = None
    notes: int = 0  # that the score has in those bars
    left_out: int | None = None
    extra_notes: int | None = None
    confidence: float | None = None  # the mean of its bars
    doubtful_beats: int = 0  # which count in none of its tempi, levels and measures of notes


@dataclass(frozen=True, slots=True, kw_only=True)
class ComparedBar:
    """One bar, across the performances: a row of the table of bars. A doubtful playing counts only in `doubtful`."""

    place: int
    section: int
    bar: str
    takes: int  # that play it, and that the alignment is sure of
    doubtful: int  # the others that play it
    tempo: float | None  # quarters a minute, the median of the takes
    slowest: float | None
    fastest: float | None
    tempo_variation: float | None  # the standard deviation of their tempi, over the mean
    normalised_tempo: float | None  # the median, once each take's tempo is divided by its own median
    normalised_variation: float | None
    loudness: float | None  # dB above each take's own median; the median of the takes
    loudness_variation: float | None  # dB, their standard deviation
    reference: float | None  # the seconds of its start in the reference recording, if that stands for the score
    tempo_by_take: tuple[float | None, ...]  # in the order of Comparison.alignments
    loudness_by_take: tuple[float | None, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class ComparedPair:
    """Two performances: a row of the table of pairs. Correlations are Pearson's, from -1 to 1, over their beats."""

    performance: str
    other: str
    beats: int  # that both play, and that are doubtful in neither
    tempo_correlation: float | None  # of the logarithms
    loudness_correlation: float | None
    residual_correlation: float | None  # of tempo, less the mean curve of all takes; it needs three or more
    tempo_ratio: float | None  # the median of `performance`'s tempo over `other`'s
