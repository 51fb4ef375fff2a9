import subprocess
from collections import defaultdict
from dataclasses import replace

import pympi
import pytest
import soundfile
from needs import program

import scorelink
from scorelink.audio.copies import write_wave
from scorelink.bridge.annotations.tiers import to_tiers
from scorelink.files.source import Source

LIST = """
Read from file: "take.TextGrid"
tiers = Get number of tiers
for tier to tiers
    name$ = Get tier name: tier
    intervals = Get number of intervals: tier
    for i to intervals
        text$ = Get label of interval: tier, i
        start = Get start time of interval: tier, i
        finish = Get end time of interval: tier, i
        if text$ <> ""
            appendFileLine: "listed.txt", name$, tab$, start, tab$, finish, tab$, text$
        endif
    endfor
endfor
"""


def read_with_praat(alignment, folder):
    scorelink.export(alignment, folder / "take.TextGrid")
    (folder / "list.praat").write_text('Text writing preferences: "UTF-8"' + LIST)
    subprocess.run([program("praat"), "--run", "--no-pref-files", folder / "list.praat"], check=True, timeout=60)
    tiers = defaultdict(list)
    for line in (folder / "listed.txt").read_text("utf-8").splitlines():
        name, start, end, text = line.split("\t")
        tiers[name].append((round(1000 * float(start)), round(1000 * float(end)), text))
    return tiers


def read_with_pympi(alignment, folder):
    scorelink.export(alignment, folder / "take.eaf")
    document = pympi.Eaf(folder / "take.eaf")
    return {name: sorted(document.get_annotation_data_for_tier(name)) for name in document.get_tier_names()}


@pytest.mark.parametrize("read", [read_with_praat, read_with_pympi])
def test_the_formats_own_reader_finds_every_tier_at_its_times(measured_alignment, tmp_path, read):
    tiers, bars = read(measured_alignment, tmp_path), measured_alignment.bars
    assert tiers == to_tiers(measured_alignment)
    assert [start for start, *_ in tiers["bars"]] == [round(1000 * bar.start) for bar in bars]
    assert [start for start, *_ in tiers["beats"]] == [round(1000 * b.seconds) for b in measured_alignment.beats]
    assert [text for *_, text in tiers["syllables"]] == ["la", "li"]
    assert tiers["labels"][0] == (round(1000 * bars[0].start), round(1000 * bars[7].end), 'Thème "A" <&>')
    assert [text for *_, text in tiers["labels 2"]] == ["2", "2"]
    assert tiers["extra notes"] == [(3000, 3250, "C#4")]
    named = sum(len(text.split()) for name in tiers if name.startswith(("notes", "left")) for *_, text in tiers[name])
    assert named == len(measured_alignment.notes)


def test_notes_of_one_voice_never_overlap_and_none_is_lost(uneven_alignment):
    notes = tuple(replace(played, onset=1.0, offset=9.0) for played in uneven_alignment.notes[:3])
    tiers = to_tiers(replace(uneven_alignment, notes=notes))
    assert list(tiers) == ["bars", "beats", "notes"]
    assert tiers["notes"] == [(1000, 1001, "C4"), (1001, 1002, "C#4"), (1002, 9000, "D4")]


def test_elan_is_told_where_a_wav_file_lies_from_its_own(example_alignment, tmp_path):
    write_wave(example_alignment.audio.source.path, audio := tmp_path / "é a.wav")
    alignment = replace(example_alignment, audio=replace(example_alignment.audio, source=Source.of(audio)))
    scorelink.export(alignment, tmp_path / "out" / "take.eaf")
    [media] = pympi.Eaf(tmp_path / "out" / "take.eaf").get_linked_files()
    assert media["RELATIVE_MEDIA_URL"] == "../é a.wav"
    assert media["MEDIA_URL"].startswith("file:///") and media["MEDIA_URL"].endswith("/é a.wav")
    assert not list((tmp_path / "out").glob("*.wav"))


def test_elan_gets_a_wav_copy_of_an_ogg_file(example_alignment, tmp_path):
    scorelink.export(example_alignment, tmp_path / "take.eaf")
    [media] = pympi.Eaf(tmp_path / "take.eaf").get_linked_files()
    assert (media["RELATIVE_MEDIA_URL"], media["MIME_TYPE"]) == ("./take-audio.wav", "audio/x-wav")
    assert soundfile.info(tmp_path / "take-audio.wav").duration == pytest.approx(example_alignment.audio.duration)
