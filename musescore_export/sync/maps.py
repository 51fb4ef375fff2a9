"""Small files that tell another program's player where in the score a recording is."""

import html
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

from scorelink.alignment.model import SLACK, Alignment
from scorelink.alignment.sources import input_paths
from scorelink.files.access import PathLike, save_file
from scorelink.musescore_export.documents import measure_openings, mei_tree, musicxml_tree, own_tree
from scorelink.musescore_export.mei.ids import mend_ids
from scorelink.musescore_export.played_measures import PlayedMeasure, find_playings, rendition
from scorelink.score.numbering import Numbering
from scorelink.score.readers.mei.layer import ID
from scorelink.text.records import to_json_rows
from scorelink.text.times import seconds_to_clock

SOUNDSLICE_BAR = 480  # Soundslice's steps in a bar


def write_verovio(alignment: Alignment, path: PathLike) -> None:
    """Write a timemap like Verovio's own, but in the recording's time, for the ids of the synced MEI."""
    tree = mei_tree(alignment)
    renamed = mend_ids(tree.root)
    playings = find_playings(alignment, measure_openings(alignment, tree))
    entries: dict[int, dict[str, Any]] = defaultdict(dict)  # by millisecond

    def entry(seconds: float, quarter: float) -> dict[str, Any]:
        found = entries[round(1000 * seconds)]
        found.setdefault("qstamp", round(quarter, 6))
        return found

    origins = [0.0, *accumulate(playing.length for playing in playings)]
    for playing, origin in zip(playings, origins, strict=False):
        start = entry(playing.seconds[0], origin + playing.offsets[0])
        start["measureOn"] = rendition(tree.measures[playing.bars.start][0].get(ID, ""), playing.occurrence)
        start["tempo"] = round(60 * (playing.offsets[-1] - playing.offsets[0]) / max(playing.duration, 1e-3), 3)
    for key in ("on", "off"):  # a moment that has both takes its position from the onset
        for playing, origin in zip(playings, origins, strict=False):
            for played in playing.notes:
                quarter = origin + played.note.quarter - alignment.score.bars[playing.bars.start].quarter
                offset = max(played.offset, played.onset + 0.002)
                place = entry(played.onset, quarter) if key == "on" else entry(offset, quarter + played.note.duration)
                name = renamed.get(played.note.id, played.note.id)
                place.setdefault(key, []).append(rendition(name, playing.occurrence))
    timemap = ({"tstamp": time, **entries[time]} for time in sorted(entries))
    save_file(path, to_json_rows(timemap), input_paths(alignment))


def write_soundslice(alignment: Alignment, path: PathLike) -> None:
    """Write Soundslice's syncpoints, one for each beat. Its bars count from 0 along the order played."""
    points: list[list[float]] = []
    playings = _playings(alignment)
    for index, share, seconds in _points(alignment, playings):
        position = round(SOUNDSLICE_BAR * share, 3)
        points.append([playings[0].measure + index, round(seconds, 3), *([position] if position else [])])
    save_file(path, to_json_rows(points), input_paths(alignment))


def write_alphatab(alignment: Alignment, path: PathLike) -> None:
    """Write alphaTab's flat sync points, one for each beat. Its bars count from 0 as written."""
    bars, playings = alignment.score.bars, _playings(alignment)
    meters = [4 * bars[each.bars.start].meter[0] / bars[each.bars.start].meter[1] for each in playings]
    odd = any(abs(playing.length - meter) > SLACK for playing, meter in zip(playings, meters, strict=True))
    tree = musicxml_tree(alignment) if odd else None
    # alphaTab gives a bar the length of its meter, whatever it holds, unless the file calls it implicit.
    lengths = [
        playing.length if tree and tree.measures[playing.bars.start][0].get("implicit") == "yes" else meter
        for playing, meter in zip(playings, meters, strict=True)
    ]
    padded = [  # the padding takes no time
        (index, 1.0, playing.seconds[-1] - 0.002)
        for index, playing in enumerate(playings[:-1])
        if playing.length - SLACK < playing.offsets[-1] < lengths[index] - SLACK
        and playing.offset_to_seconds(playing.length - 0.05) < playing.seconds[-1] - 0.003
    ]
    points = [
        {
            "barIndex": playings[index].measure,
            "barOccurence": playings[index].occurrence - 1,  # sic
            "barPosition": round(share * playings[index].length / lengths[index], 6),
            "millisecondOffset": round(1000 * seconds),
        }
        for index, share, seconds in sorted([*_points(alignment, playings), *padded])
        if share * playings[index].length < lengths[index] + SLACK
    ]
    save_file(path, to_json_rows(points), input_paths(alignment))


def write_webvtt(alignment: Alignment, path: PathLike) -> None:
    """Write subtitles that show the number of the bar."""
    numbering, cues = Numbering(alignment.score), ["WEBVTT\n"]
    for index, playing in enumerate(_playings(alignment), 1):
        label = html.escape(" ".join(numbering.label(playing.bars.start, playing.occurrence).split()), quote=False)
        start, end = playing.seconds[0], playing.seconds[0] + max(playing.duration, 0.002)
        cues.append(f"{index}\n{seconds_to_clock(start)} --> {seconds_to_clock(end)}\nBar {label}\n")
    save_file(path, "\n".join(cues).encode(errors="replace"), input_paths(alignment))


def _playings(alignment: Alignment) -> list[PlayedMeasure]:
    """Return the played measures. The file is read only if neighbouring bars share a number, and may be one measure."""
    bars = alignment.score.bars
    doubled = any(one.number == other.number for one, other in pairwise(bars))
    return find_playings(alignment, measure_openings(alignment, own_tree(alignment) if doubled else None))


def _points(alignment: Alignment, playings: list[PlayedMeasure]) -> Iterator[tuple[int, float, float]]:
    """Yield each beat's played measure, fraction of that measure and time. Times rise by at least a millisecond."""
    latest = -1.0
    for index, playing in enumerate(playings):
        bar, (first, *_, last) = alignment.score.bars[playing.bars.start], playing.offsets * 2
        count = int((playing.length + bar.missing) / bar.beat_quarters) + 1
        beats = (beat * bar.beat_quarters - bar.missing for beat in range(count))
        for offset in [first, *(offset for offset in beats if first + SLACK < offset < last - SLACK)]:
            if (seconds := playing.offset_to_seconds(offset)) > latest + 0.001:
                latest = seconds
                yield index, offset / playing.length, seconds
    if playings and playings[-1].seconds[-1] > latest + 0.001:  # or the last beat would have no length
        yield len(playings) - 1, min(playings[-1].offsets[-1] / playings[-1].length, 1), playings[-1].seconds[-1]
