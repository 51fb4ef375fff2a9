import json
import shutil
from dataclasses import replace

import pytest
from lxml import etree
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE, shared
from performances import perform
from score_hosts import bar_line_errors

from scorelink import InputError, read_score
from scorelink.files.source import Source
from scorelink.musescore_export import write_mei
from scorelink.score import verovio
from scorelink.text.times import text_to_seconds

NAMES = {"m": "http://www.music-encoding.org/ns/mei"}


def find(path, query):
    return etree.parse(path).xpath(query, namespaces=NAMES)


def test_verovio_meets_each_bar_line_of_every_kind_of_score(any_score, tmp_path):
    write_mei(alignment := perform(any_score), path := tmp_path / "synced.mei")
    assert max(map(abs, bar_line_errors(alignment, path))) < 0.002
    targets = find(path, "//m:when/@data")
    assert len(targets) == len(alignment.notes) + len(alignment.bars)
    assert {target[1:] for target in targets} <= set(find(path, "//@xml:id"))


@pytest.mark.parametrize("route", [[0, 1, 2], [1, 2], [0, 2], [0, 1, 0, 1, 0, 1, 2, 1], [2, 0, 1]], ids=str)
def test_verovio_takes_the_route_that_was_played(song, tmp_path, route):
    write_mei(alignment := perform(song, route), path := tmp_path / "synced.mei")
    assert max(map(abs, bar_line_errors(alignment, path))) < 0.002


def test_odd_tuplets_late_in_a_piece_do_not_upset_its_opening(tmp_path):
    score = read_score(shared("bench/data/piano/barcarolle_opening.musicxml"))
    write_mei(alignment := perform(score, range(8)), path := tmp_path / "synced.mei")
    assert max(map(abs, bar_line_errors(alignment, path))) < 0.002


def test_each_pass_of_a_note_has_its_time(song, tmp_path):
    write_mei(alignment := perform(song), path := tmp_path / "synced.mei")
    times = [text_to_seconds(time) for time in find(path, "//m:when[@data='#a']/@absolute")]
    assert times == pytest.approx([alignment.notes[0].onset, alignment.notes[2].onset], abs=0.001)


def test_a_note_carries_the_measures_that_were_made_of_it(song, tmp_path):
    alignment = perform(song, [0])
    write_mei(replace(alignment, notes=(replace(alignment.notes[0], velocity=90),)), path := tmp_path / "synced.mei")
    [measures] = map(json.loads, find(path, "//m:when[@data='#a']/m:extData/text()"))
    assert measures == {"offset": alignment.notes[0].offset, "confidence": 0.9, "velocity": 90}


def test_invalid_ids_are_mended_with_all_that_points_at_them(song, tmp_path):
    text = song.source.path.read_text().replace('id="a"', 'id="1 a"').replace('id="m2"', 'id="2"')
    song.source.path.write_text(text.replace("<tempo", '<fermata xml:id="t" startid="#1 a"/><tempo'))
    write_mei(perform(read_score(song.source.path), [0, 1]), path := tmp_path / "synced.mei")
    assert find(path, "//m:when/@data") == ["#m1", "#_1_a", "#_2", "#b"]  # lxml refuses an id that is invalid or taken
    assert find(path, "//m:fermata/@startid") == ["#_1_a"]


def test_verovio_is_in_step_after_a_repeat_back_into_another_meter_with_a_bars_rest(song, tmp_path):
    text = song.source.path.read_text().replace(
        '<measure n="2"', '<scoreDef meter.count="4" meter.unit="4"/><measure n="2"'
    )
    text = text.replace("</verse></note></layer>", "</verse></note></layer><layer n='2'><mRest/></layer>")
    song.source.path.write_text(text)
    write_mei(alignment := perform(read_score(song.source.path)), path := tmp_path / "synced.mei")
    assert max(map(abs, bar_line_errors(alignment, path))) < 0.002


def test_an_mei_score_keeps_what_it_had_and_a_second_recording_joins_the_first(song, tmp_path):
    score = song
    for step, take in enumerate(("one.ogg", "two & 2.ogg", "one.ogg")):
        alignment = perform(score, lead_in=step + 1)
        audio = replace(alignment.audio, source=Source.of(shutil.copy(EXAMPLE_AUDIO, tmp_path / take)))
        write_mei(replace(alignment, audio=audio), path := tmp_path / f"{step}.mei")
        assert max(map(abs, bar_line_errors(alignment, path))) < 0.002
        score = read_score(path)
        assert (score.notes, score.bars) == (song.notes, song.bars)
    assert find(path, "//m:avFile/@target") == ["two%20%26%202.ogg", "one.ogg"]
    kept = [(each.tag, dict(each.attrib), each.text) for each in etree.parse(path).iter()]
    assert all((each.tag, dict(each.attrib), each.text) in kept for each in etree.parse(song.source.path).iter())


def test_a_bar_that_is_a_copy_of_another_is_played_too(song, tmp_path):
    path = song.source.path
    path.write_text(path.read_text().replace('<measure n="3"', '<measure n="2a" copyof="#m1"/><measure n="3"'))
    write_mei(alignment := perform(read_score(path)), synced := tmp_path / "synced.mei")
    assert max(map(abs, bar_line_errors(alignment, synced))) < 0.002
    assert "#a.2" in find(synced, "//m:when/@data")
    assert read_score(synced).notes == alignment.score.notes


def test_a_second_staff_that_musicxml_does_not_declare_is_kept(tmp_path):
    (tmp_path / "a.musicxml").write_bytes(EXAMPLE_SCORE.read_bytes().replace(b"<staves>2</staves>", b""))
    write_mei(perform(read_score(tmp_path / "a.musicxml"), [0]), path := tmp_path / "synced.mei")
    assert find(path, "//m:measure[@n='1']/m:staff[.//m:note]/@n") == ["1", "2"]


def test_a_crash_in_verovio_ends_as_a_message_and_leaves_no_file(example_alignment, tmp_path, monkeypatch):
    monkeypatch.setattr(verovio, "_WORKER", "import os; os.abort()")
    with pytest.raises(InputError, match=r"Verovio crashed on minuet\.musicxml"):
        write_mei(example_alignment, tmp_path / "synced.mei")
    assert list(tmp_path.iterdir()) == []
