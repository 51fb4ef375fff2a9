"""The table of what can be written."""

from collections.abc import Sequence
from dataclasses import dataclass

from scorelink.errors import InputError
from scorelink.formats.needs import Need


@dataclass(frozen=True, slots=True)
class Format:
    """A kind of output. Of those that share a suffix, the first in the table is the default."""

    name: str
    suffixes: tuple[str, ...]  # the usual one first; none for a format that is a folder
    description: str
    opens_with: str
    writer: str  # module:name of write(alignment, path, **options), which returns any files that go with it
    purpose: str = "programming"  # a key of PURPOSES
    needs: Need = ""  # of the score
    everyday: bool = False  # written when no -o is given
    options: tuple[str, ...] = ()  # the keys of OPTIONS that the writer takes, where the user gives them
    numbered: bool = False  # whether the writer may write NAME-1, NAME-2 and so on instead; it returns all its files


@dataclass(frozen=True, slots=True)
class FormatOption:
    """A flag of `align` and `export` that some writers take."""

    help: str
    checker: str = ""  # module:name of a function that raises InputError for a wrong value
    metavar: str = ""  # what its value is called; none for a switch


# What users want a file for: the name and the description under which the app's dialog offers its formats.
PURPOSES = {
    "spreadsheet": ("A spreadsheet", "Tables of the notes, and of differences from the score"),
    "notation": ("Notation", "The score with its times, for MuseScore or an MEI editor"),
    "daw": ("A DAW", "MIDI, or a project with a tempo map, for REAPER, Cubase, Ardour and others"),
    "annotation": ("Annotation", "Bars, beats and notes for Sonic Visualiser, Audacity, Praat or ELAN"),
    "comparing": ("Comparing takes", "Tables and figures of tempo and loudness, and of how alike the takes are"),
    "sharing": ("Sharing", "A page, a video, clips or a picture, which need no special program"),
    "programming": ("Programming", "The whole alignment, data set formats, and sync maps for web players"),
}

OPTIONS = {
    "layer": FormatOption(
        "which marks a Sonic Visualiser layer or Audacity labels hold: bars (the default), beats, onsets, notes, "
        "tempo, position, confidence, sections, audio-to-score-alignment, velocity, loudness, cents, vibrato-rate, "
        "vibrato-width, heard, left-out, extra, syllables, score or labels",
        "scorelink.bridge.outputs:find_output",
        metavar="NAME",
    ),
    "written_pitch": FormatOption("let scores, MIDI and DAW projects sound as written, not in the key that was heard"),
    "bars": FormatOption(
        "keep only these bars in clips, pages and videos, each time that they are played: 9-12", metavar="RANGE"
    ),
}

FORMATS = (
    Format(
        "alignment",
        (".json",),
        "The whole alignment, to keep",
        "scorelink",
        "scorelink.alignment.stored:write_alignment",
        everyday=True,
    ),
    Format(
        "notes",
        (".csv",),
        "A row for each note played",
        "a spreadsheet",
        "scorelink.alignment.notes_csv:write_notes",
        purpose="spreadsheet",
        everyday=True,
    ),
    Format(
        "findings",
        (".csv",),
        "Wrong notes, restarts, hesitations and other differences from the score",
        "a spreadsheet",
        "scorelink.analysis.findings:write_findings",
        purpose="spreadsheet",
    ),
    Format(
        "pitch-curves",
        (".csv",),
        "The pitch of each sung, bowed or blown note, every 20 ms",
        "a spreadsheet",
        "scorelink.expression.curves:write_pitch_curves",
        purpose="spreadsheet",
    ),
    Format(
        "sv",
        (".sv",),
        "A session with bars, notes and tempo",
        "Sonic Visualiser",
        "scorelink.bridge.sonic.session:write_session",
        purpose="annotation",
        everyday=True,
    ),
    Format(
        "svl",
        (".svl",),
        "One layer of your choice",
        "Sonic Visualiser (File > Import Annotation Layer)",
        "scorelink.bridge.sonic.layer:write_svl",
        purpose="annotation",
        options=("layer",),
    ),
    Format(
        "sv-csv",
        (".csv",),
        "One layer of your choice, as CSV",
        "Sonic Visualiser (File > Import Annotation Layer)",
        "scorelink.bridge.sonic.layer:write_csv",
        purpose="annotation",
        options=("layer",),
    ),
    Format(
        "audacity",
        (".txt",),
        "Labels for bars, or for another layer",
        "Audacity (File > Import > Labels)",
        "scorelink.bridge.annotations.audacity:write_labels",
        purpose="annotation",
        options=("layer",),
    ),
    Format(
        "beats",
        (".txt",),
        "Beats and downbeats, as in the ASAP dataset",
        "mir_eval",
        "scorelink.bridge.annotations.beat_files:write_beats",
        needs="bars",
    ),
    Format(
        "jams",
        (".jams",),
        "Beats, notes, tempo and sections",
        "jams",
        "scorelink.bridge.annotations.jams:write_jams",
        needs="bars",
    ),
    Format(
        "textgrid",
        (".TextGrid",),
        "Tiers of bars, beats, notes and sung syllables",
        "Praat",
        "scorelink.bridge.annotations.praat:write_textgrid",
        purpose="annotation",
        needs="bars",
    ),
    Format(
        "elan",
        (".eaf",),
        "The same tiers, linked to the recording",
        "ELAN",
        "scorelink.bridge.annotations.elan:write_elan",
        purpose="annotation",
        needs="bars",
    ),
    Format(
        "dezrann",
        (".json",),
        "Quarter notes and their seconds",
        "Dezrann",
        "scorelink.bridge.annotations.beat_files:write_dezrann",
        purpose="annotation",
        needs="bars",
    ),
    Format(
        "tilia",
        (".csv",),
        "A beat timeline",
        "TiLiA",
        "scorelink.bridge.annotations.beat_files:write_tilia",
        purpose="annotation",
        needs="bars",
    ),
    Format(
        "piano-precision",
        (".csv",),
        "A time for each written chord",
        "Piano Precision",
        "scorelink.bridge.annotations.beat_files:write_piano_precision",
        purpose="annotation",
        needs="notation",
    ),
    Format(
        "musicxml",
        (".musicxml", ".mxl", ".xml"),
        "The score, playing in step with the recording",
        "MuseScore",
        "scorelink.musescore_export.musicxml.write:write_musicxml",
        purpose="notation",
        everyday=True,
        options=("written_pitch",),
        needs="notation",
    ),
    Format(
        "musescore",
        (".mscz",),
        "The same as a MuseScore project",
        "MuseScore",
        "scorelink.musescore_export.musicxml.write:write_musescore",
        purpose="notation",
        options=("written_pitch",),
        needs="notation",
    ),
    Format(
        "mei",
        (".mei",),
        "The score, with the time of each note and bar",
        "Verovio or mei-friend",
        "scorelink.musescore_export.mei.write:write_mei",
        purpose="notation",
        everyday=True,
        needs="pages",
    ),
    Format(
        "page",
        (".html", ".htm"),
        "The score and the recording, as a page that plays",
        "a web browser",
        "scorelink.player.player:write_page",
        purpose="sharing",
        everyday=True,
        options=("bars",),
    ),
    Format(
        "video",
        (".mp4",),
        "A video of the score, with the notes lit as they sound",
        "a video player",
        "scorelink.player.video:write_video",
        purpose="sharing",
        options=("bars",),
        needs="pages",
    ),
    *(
        Format(
            kind,
            (f".{kind}",),
            f"A clip of each playing of some bars, or of each take, as {kind.upper()}",
            "an audio player",
            f"scorelink.player.clips:write_{kind}",
            options=("bars",),
            purpose="sharing",
            numbered=True,
        )
        for kind in ("wav", "flac", "mp3")
    ),
    Format(
        "midi",
        (".mid", ".midi"),
        "The notes at their played times",
        "any MIDI player",
        "scorelink.musescore_export.midi.write:write_midi",
        purpose="daw",
        options=("written_pitch",),
    ),
    Format(
        "tempo-map",
        (".mid", ".midi"),
        "The notes on the grid, with the tempo as played",
        "a DAW",
        "scorelink.musescore_export.midi.write:write_tempo_map",
        purpose="daw",
        options=("written_pitch",),
        needs="bars",
    ),
    Format(
        "reaper",
        (".rpp",),
        "The recording over its tempo map, with a track for each part",
        "REAPER",
        "scorelink.musescore_export.daw.reaper:write_reaper",
        purpose="daw",
        options=("written_pitch",),
        needs="bars",
    ),
    Format(
        "dawproject",
        (".dawproject",),
        "The recording over its tempo map, with a track for each part",
        "Bitwig Studio, Studio One or Cubase",
        "scorelink.musescore_export.daw.dawproject:write_dawproject",
        purpose="daw",
        options=("written_pitch",),
        needs="bars",
    ),
    Format(
        "ardour",
        (),
        "The recording over its tempo map, with a track for each part",
        "Ardour",
        "scorelink.musescore_export.daw.ardour:write_ardour",
        purpose="daw",
        options=("written_pitch",),
        needs="bars",
    ),
    Format(
        "match",
        (".match",),
        "Written and played notes, in pairs",
        "partitura",
        "scorelink.musescore_export.partitura_objects:write_match",
        needs="notation",
    ),
    Format(
        "parangonada",
        (),
        "The same as five tables",
        "Parangonada",
        "scorelink.musescore_export.partitura_objects:write_parangonada",
        needs="notation",
    ),
    Format(
        "verovio",
        (".json",),
        "A timemap in the time of the recording",
        "a Verovio player",
        "scorelink.musescore_export.sync.maps:write_verovio",
        needs="notation",
    ),
    Format(
        "soundslice",
        (".json",),
        "A syncpoint for each beat",
        "Soundslice",
        "scorelink.musescore_export.sync.maps:write_soundslice",
        needs="notation",
    ),
    Format(
        "alphatab",
        (".json",),
        "A sync point for each beat",
        "alphaTab",
        "scorelink.musescore_export.sync.maps:write_alphatab",
        needs="notation",
    ),
    Format(
        "webvtt",
        (".vtt",),
        "Bar numbers as subtitles",
        "a video player",
        "scorelink.musescore_export.sync.maps:write_webvtt",
        purpose="sharing",
        needs="bars",
    ),
    Format(
        "picture",
        (".png", ".svg", ".pdf"),
        "Spectrogram, notes, bar lines, tempo and confidence",
        "a picture viewer",
        "scorelink.analysis.figures.picture:write_picture",
        purpose="sharing",
    ),
)


def _compared(name: str, suffix: str, description: str, writer: str, *more: str) -> Format:
    table = suffix == ".csv"
    return Format(
        name,
        (suffix,) if table else (suffix, ".svg", ".pdf"),
        description,
        "a spreadsheet" if table else "a picture viewer",
        f"scorelink.formats.comparisons:{writer}",
        options=("bars", "occurrence", *more),
        purpose="comparing",
    )


# These hold several takes. Their writers take the alignments by name, in place of one alignment.
JOINT_FORMATS = (
    Format(
        "page",
        (".html", ".htm"),
        "A page that switches between the takes",
        "a web browser",
        "scorelink.player.player:write_takes_page",
        options=("bars",),
        purpose="sharing",
    ),
    Format(
        "sv",
        (".sv",),
        "A session with every take",
        "Sonic Visualiser",
        "scorelink.bridge.sonic.takes:write_takes",
        purpose="annotation",
    ),
    _compared("table", ".csv", "Tempo and loudness, beat by beat", "write_comparison"),
    _compared("by-bar", ".csv", "Each bar's tempo and loudness, and how much they vary", "write_by_bar"),
    _compared("by-take", ".csv", "A row for each take", "write_by_take"),
    _compared("by-pair", ".csv", "How alike each two takes are", "write_by_pair"),
    _compared("figure", ".png", "Tempo and loudness curves", "write_comparison", "highlight"),
    _compared("panels", ".png", "The same curves, in a panel for each take", "write_panels"),
    _compared("bar-map", ".png", "Each bar's tempo and loudness, as a map of all takes", "write_by_bar"),
    _compared("likeness", ".png", "A clustered matrix of the takes, and a timescape", "write_by_pair", "highlight"),
    _compared("timescapes", ".png", "Which take is most like each, passage by passage", "write_timescapes"),
)


def find_format(name: str) -> Format:
    """Return the format with a name, or with that suffix."""
    word = name.casefold()
    found = [each for each in FORMATS if each.name == word] or with_suffix("." + word.lstrip("."), FORMATS)
    if not found:
        raise InputError(f"There is no format {name!r}. Choose from: {', '.join(each.name for each in FORMATS)}.")
    return found[0]


def with_suffix(suffix: str, formats: Sequence[Format]) -> list[Format]:
    return [format for format in formats if suffix.casefold() in map(str.casefold, format.suffixes)]


def file_name(stem: str, format: Format, formats: Sequence[Format] = FORMATS) -> str:
    suffix = format.suffixes[0] if format.suffixes else ""
    return stem + suffix if with_suffix(suffix, formats)[:1] == [format] else f"{stem}-{format.name}{suffix}"
