"""The performance written back into the score, and into what plays along with it. Imported on first use."""

from typing import TYPE_CHECKING

from scorelink.system.lazy import lazy_names

if TYPE_CHECKING:
    from scorelink.musescore_export.daw.ardour import write_ardour
    from scorelink.musescore_export.daw.dawproject import write_dawproject
    from scorelink.musescore_export.daw.reaper import write_reaper
    from scorelink.musescore_export.mei.write import write_mei
    from scorelink.musescore_export.midi.write import write_midi, write_tempo_map
    from scorelink.musescore_export.music21_stream import to_music21
    from scorelink.musescore_export.musicxml.write import write_musescore, write_musicxml
    from scorelink.musescore_export.partitura_objects import to_partitura, write_match, write_parangonada
    from scorelink.musescore_export.sync.maps import write_alphatab, write_soundslice, write_verovio, write_webvtt
    from scorelink.player.player import write_page

__all__ = [
    "to_music21",
    "to_partitura",
    "write_alphatab",
    "write_ardour",
    "write_dawproject",
    "write_match",
    "write_mei",
    "write_midi",
    "write_musescore",
    "write_musicxml",
    "write_page",
    "write_parangonada",
    "write_reaper",
    "write_soundslice",
    "write_tempo_map",
    "write_verovio",
    "write_webvtt",
]

_MODULES = {
    ".daw.ardour": ("write_ardour",),
    ".daw.dawproject": ("write_dawproject",),
    ".daw.reaper": ("write_reaper",),
    ".mei.write": ("write_mei",),
    ".midi.write": ("write_midi", "write_tempo_map"),
    ".music21_stream": ("to_music21",),
    ".musicxml.write": ("write_musescore", "write_musicxml"),
    "..player.player": ("write_page",),
    ".partitura_objects": ("to_partitura", "write_match", "write_parangonada"),
    ".sync.maps": ("write_alphatab", "write_soundslice", "write_verovio", "write_webvtt"),
}

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name
    __getattr__, __dir__ = lazy_names(__name__, _MODULES)
