import zipfile
from dataclasses import replace
from itertools import accumulate

import mido
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from lxml import etree
from needs import EXAMPLE_SCORE, shared
from performances import perform
from score_hosts import chord_errors, musescore, musescore_plays, musescore_prints, schema_errors

from scorelink import read_alignment, read_score
from scorelink.musescore_export import write_mei, write_musescore, write_musicxml

OPENING = "<attributes><divisions>12</divisions><time><beats>2</beats><beat-type>4</beat-type></time></attributes>"
REPEAT = '<barline><repeat direction="backward"/></barline>'


def note(step, length=12, more="", before=""):
    kind = {6: "eighth", 12: "quarter", 24: "half"}[length]
    duration = "" if "grace" in before else f"<duration>{length}</duration>"
    pitch = f"<pitch><step>{step}</step><octave>4</octave></pitch>"
    return f"<note>{before}{pitch}{duration}<voice>1</voice><type>{kind}</type>{more}</note>"


def signs(*tags):
    return f"<notations>{''.join(f'<{tag}/>' for tag in tags)}</notations>"


def says(content, sound=""):
    return f"<direction><direction-type>{content}</direction-type>{sound}</direction>"


@pytest.fixture
def score_of(tmp_path):
    def make(*bars):
        body = "".join(f'<measure number="{n}">{OPENING * (n == 1)}{bar}</measure>' for n, bar in enumerate(bars, 1))
        listed = '<part-list><score-part id="P"><part-name>Flute</part-name></score-part></part-list>'
        path = tmp_path / "score.musicxml"
        path.write_text(f'<score-partwise version="3.1">{listed}<part id="P">{body}</part></score-partwise>')
        return read_score(path)

    return make


@pytest.fixture
def synced(tmp_path):
    return tmp_path / "synced.musicxml"


def worst(alignment, path, by=max):
    write_musicxml(alignment, path)
    return max(chord_errors(alignment, musescore_plays(path), by=by))


def test_musescore_plays_every_kind_of_score_in_step(any_score, synced):
    assert worst(perform(any_score), synced, by=min) < 0.003
    assert {note.id for note in any_score.notes} <= set(etree.parse(synced).xpath("//note/@id"))


@pytest.mark.parametrize("lead_in", [0, 0.06, 0.4, 200])
def test_the_lead_in_is_kept_however_long(score_of, synced, lead_in):
    assert worst(perform(score_of(note("C") + note("D"), note("E", 24)), lead_in=lead_in, spread=0), synced) < 0.003


@pytest.mark.parametrize("place", [(1, 0), (1, 1)], ids=["between bars", "inside a bar"])
def test_a_pause_too_long_for_any_tempo_causes_no_drift(score_of, synced, place):
    score = score_of(note("C") + note("D"), note("E") + note("F"), note("G", 24))
    assert worst(perform(score, pauses={place: 45}), synced) < 0.003


@pytest.mark.parametrize("grace", ["<grace/>", '<grace slash="yes"/>'])
def test_the_note_after_a_grace_note_and_a_fermata_is_on_time(score_of, synced, grace):
    graced = note("B", 6, before=grace) + note("E", 6) + note("F", 6) + note("G", more=signs("fermata"))
    assert worst(perform(score_of(note("C", 24), graced, note("A", 24))), synced) < 0.003


@pytest.mark.parametrize(
    ("grace", "closing"),
    [
        (note("B", 6, before="<grace/>"), ""),
        (note("B", 6, before='<grace slash="yes"/>').replace("eighth", "16th"), ""),
        (note("B", 6, before="<grace/>") * 2, note("A", 6, before="<grace/>")),
    ],
    ids=["an appoggiatura", "a slashed 16th", "grace notes on both sides"],
)
def test_grace_notes_on_one_note_after_another_leave_each_on_time(score_of, synced, grace, closing):
    score = score_of(note("C") + grace + note("E"), grace + note("G", 24) + closing, note("D", 24))
    assert worst(perform(score), synced) < 0.003
    assert read_score(synced).notes[-1].quarter == score.notes[-1].quarter


def test_the_music_goes_on_after_a_mordent(score_of, synced):
    mordent = "<notations><ornaments><mordent/></ornaments></notations>"
    assert worst(perform(score_of(note("C", more=mordent) + note("E"), note("G", 24))), synced) < 0.003


def test_one_chord_out_of_order_does_not_move_the_others(score_of, synced):
    alignment = perform(score_of(note("C") + note("D"), note("E") + note("F"), note("G", 24)))
    notes = [replace(each, onset=each.onset + 1.5 * (index == 1)) for index, each in enumerate(alignment.notes)]
    write_musicxml(alignment := replace(alignment, notes=tuple(notes)), synced)
    assert [error < 0.003 for error in chord_errors(alignment, musescore_plays(synced))] == [1, 0, 1, 1, 1]


def test_an_excerpt_and_a_cut_may_start_and_stop_inside_a_bar(synced):
    alignment = perform(read_score(EXAMPLE_SCORE), [(2, 1, 3), 3, (4, 0, 2), (20, 1, 3), 21, (0, 0, 1)])
    assert worst(alignment, synced) < 0.003
    assert len(musescore_plays(synced)) == len(alignment.notes)


def test_without_repeats_or_a_lead_in_the_page_looks_as_it_did(score_of, synced):
    metronome = "<metronome><beat-unit>quarter</beat-unit><per-minute>40</per-minute></metronome>"
    rest = '<note><rest measure="yes"/><duration>24</duration><voice>1</voice></note>'
    score = score_of(
        says("<words>Largo</words>", '<sound tempo="40"/>')
        + note("C", more="<lyric><text>Ah</text></lyric>")
        + note("D"),
        says(metronome, '<sound tempo="40"/>') + says("<dynamics><pp/></dynamics>") + note("E") + note("F"),
        rest,
    )
    assert worst(perform(score, [0, 1], lead_in=0, spread=0), synced) < 0.003
    assert musescore_prints(synced) == musescore_prints(score.source.path)


def test_a_very_short_lead_in_takes_no_room_and_moves_only_the_first_chord(score_of, synced):
    alignment = perform(score_of(note("C") + note("D"), note("E", 24)), lead_in=0.03, spread=0)
    write_musicxml(alignment, synced)
    assert len(etree.parse(synced).xpath("//measure")) == 2
    assert chord_errors(alignment, musescore_plays(synced)) == pytest.approx([0.03, 0, 0], abs=0.002)


def test_a_score_sounds_in_the_key_and_with_the_velocities_heard_and_looks_and_reads_as_written(score_of, synced):
    clarinet = "<attributes><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose></attributes>"
    score = score_of(clarinet + note("C") + note("D"), note("E", 24))
    alignment = perform(score, lead_in=0)
    notes = (replace(alignment.notes[0], velocity=101, heard=0.9, cents=-12.5), *alignment.notes[1:])
    write_musicxml(replace(alignment, notes=notes, transposition=-4), synced)
    musescore("-o", synced.with_suffix(".mid"), synced)
    keys = [each for each in mido.MidiFile(synced.with_suffix(".mid")) if each.type == "note_on" and each.velocity]
    assert ([each.note for each in keys], keys[0].velocity) == ([54, 56, 58], 101)
    assert musescore_prints(synced) == musescore_prints(score.source.path)
    assert read_alignment(synced).notes == notes
    write_musicxml(perform(read_score(synced)), again := synced.with_name("again.musicxml"), written_pitch=True)
    assert etree.parse(again).xpath("//chromatic/text() | //@dynamics") == ["-2"]


def test_a_synced_song_reads_back_with_its_lyrics_and_chord_symbols(score_of, synced):
    symbol = "<harmony><root><root-step>C</root-step></root><kind>major</kind></harmony>"
    score = score_of(symbol + note("C", 24, "<lyric><text>la</text></lyric>"), note("E", 24))
    write_musicxml(perform(score, lead_in=0), synced)
    back = read_alignment(synced).score
    assert (back.notes[0].lyrics, back.harmonies[0].pitch_classes) == (("la",), (0, 4, 7))


def test_a_chart_of_chords_from_abc_shows_its_symbols_and_has_a_tempo_for_each_bar(tmp_path, synced):
    (path := tmp_path / "chart.abc").write_text('X:1\nM:2/4\nL:1/4\nK:C\n"C/E"z2|"Bbm7"z"G7b9"z|"D/C"z2|\n')
    score = read_score(path)
    write_musicxml(perform(score, lead_in=0), synced)
    tree = etree.parse(synced)
    assert read_alignment(synced).score.harmonies == score.harmonies
    assert tree.xpath("//root-step/text()") == ["C", "B", "G", "D"]
    assert len(tree.xpath("//measure[direction/sound/@tempo]")) == 3
    assert not schema_errors(synced)


def test_a_song_from_abc_keeps_its_verses_and_chord_symbols(tmp_path, synced):
    (path := tmp_path / "song.abc").write_text('X:1\nM:2/4\nL:1/4\nK:C\nC"G"D|E2|\nw:sing-ing on\nw:hum a tune\n')
    write_musicxml(perform(read_score(path)), synced)
    assert [each.lyrics for each in read_score(synced).notes] == [("sing-", "hum"), ("ing", "a"), ("on", "tune")]
    assert read_score(synced).harmonies == read_score(path).harmonies


def test_shifted_and_silent_parts_read_back_although_a_part_of_rests_is_not_written(tmp_path, synced):
    (path := tmp_path / "trio.abc").write_text("X:1\nM:2/4\nL:1/4\nK:C\nV:1\nz2|\nV:2\nC2|\nV:3\nE2|\n")
    alignment = perform(read_score(path))
    write_musicxml(replace(alignment, notes=alignment.notes[:1], part_shifts=(0, 3, 0), silent_parts=(2,)), synced)
    back = read_alignment(synced)
    assert (back.part_shifts, back.silent_parts) == ((3, 0), (1,))


def test_a_verse_in_another_key_has_its_own_transposition(score_of, synced):
    alignment = perform(score_of(note("C", 24) + REPEAT), [0, 0, 0])
    bars = tuple(replace(bar, key_shift=shift) for bar, shift in zip(alignment.bars, (0, 2, 0), strict=True))
    write_musicxml(alignment := replace(alignment, bars=bars), synced)
    assert [bar.findtext(".//chromatic") for bar in etree.parse(synced).iter("measure")] == [None, None, "2", "0"]
    back = read_alignment(synced)
    assert [(each.note.pitch, back.sounding_pitch(each)) for each in back.notes] == [(60, 60), (60, 62), (60, 60)]


def test_a_player_that_doubles_fermatas_stays_in_step(score_of, synced):
    alignment = perform(
        score_of(note("C", more=signs("fermata")) + note("D"), note("E", 24, signs("fermata")), note("F"))
    )
    write_musicxml(alignment, synced)
    musescore("-o", project := synced.with_suffix(".mscx"), synced)
    project.write_bytes(project.read_bytes().replace(b"<Fermata>", b"<Fermata><timeStretch>2</timeStretch>"))
    assert project.read_bytes().count(b"<timeStretch>2") == 2
    assert max(chord_errors(alignment, musescore_plays(project))) < 0.005


def test_bars_keep_their_printed_numbers_after_a_repeat_and_a_cut(score_of, synced):
    musescore("--version")
    alignment = perform(score_of(note("C", 24), note("D", 24) + REPEAT, *[note("E", 24)] * 3), [0, 1, 0, 1, 2, 4])
    write_musescore(alignment, project := synced.with_suffix(".mscz"))
    musescore("-o", saved := synced.with_suffix(".mscx"), project)
    steps = [1 + int(bar.findtext("noOffset", "0")) for bar in etree.parse(saved).xpath("//Measure[not(irregular)]")]
    assert list(accumulate(steps)) == [1, 2, 1, 2, 3, 5]
    write_musicxml(alignment, synced)
    assert etree.parse(synced).xpath("//measure[not(@implicit)]/@number") == list("1235")
    assert etree.parse(synced).xpath("//measure[@implicit]//words[@font-size]/text()") == ["1"]


def test_a_repeat_is_written_out_with_its_key_ties_and_slurs_mended(score_of, synced):
    key = "<attributes><key><fifths>2</fifths></key></attributes>"
    score = score_of(
        note("C") + note("D"),
        key + note("E", more=signs('slur type="start"')) + note("G", more=signs('tied type="start"')) + REPEAT,
        note("G", more=signs('tied type="stop"')) + note("A", more=signs('slur type="stop"')),
    )
    assert worst(perform(score, [0, 1, 0, 1, 2]), synced) < 0.003
    _, *bars = etree.parse(synced).iter("measure")
    assert [bar.xpath(".//tied/@type") for bar in bars] == [[], [], [], ["start"], ["stop"]]
    assert [bar.xpath(".//slur/@type") for bar in bars] == [[], ["start", "stop"], [], ["start"], ["stop"]]
    assert [bar.findtext(".//fifths") for bar in bars] == [None, "2", "0", "2", None]
    assert [bar.xpath("note/@id")[0] for bar in bars[:3]] == ["note-1", "note-3", "note-1-rend2"]


def test_notes_for_the_second_time_only_are_rests_on_the_first(score_of, synced):
    tied = note("E", 24, signs('tied type="start"')), note("E", 24, signs('tied type="stop"')) + REPEAT
    second = tied[0].replace("<note>", '<note time-only="2">')
    alignment = perform(score_of(note("C", 24), says("<words>2nd time only</words>") + second, tied[1]))
    write_musicxml(replace(alignment, notes=(alignment.notes[0], *alignment.notes[2:])), synced)
    assert [each.pitch for each in read_score(synced).notes] == [60, 60, 64]
    assert b"time only" not in synced.read_bytes()


def test_a_da_capo_that_is_written_out_is_not_taken_again(score_of, synced):
    score = score_of(
        note("C", 24) + says("<words>Fine</words>", '<sound fine="yes"/>'),
        note("D", 24) + says("<words>D.C. al Fine</words>", '<sound dacapo="yes"/>'),
    )
    write_musicxml(perform(score), synced)
    assert [pitch for _, pitch in musescore_plays(synced)] == [60, 62, 60]


@pytest.mark.parametrize("suffix", [".musicxml", ".mxl"])
def test_each_notes_own_times_are_read_back(example_alignment, tmp_path, suffix):
    write_musicxml(example_alignment, tmp_path / f"synced{suffix}")
    back = read_alignment(tmp_path / f"synced{suffix}")
    for alignment in (back, example_alignment):
        assert [(each.note.pitch, each.onset, each.offset) for each in alignment.notes] == [
            (each.note.pitch, each.onset, each.offset) for each in example_alignment.notes
        ]
    assert [bar.seconds for bar in back.bars] == [bar.seconds for bar in example_alignment.bars]
    assert (back.audio, back.regions) == (example_alignment.audio, example_alignment.regions)


@given(st.lists(st.tuples(st.integers(0, 31), st.integers(0, 1), st.integers(2, 3)), min_size=1, max_size=5))
@settings(max_examples=20)
def test_the_times_come_back_the_same_whatever_the_route(tmp_path_factory, route):
    alignment, path = perform(read_score(EXAMPLE_SCORE), route), tmp_path_factory.mktemp("route") / "a.musicxml"
    assume(alignment.notes)
    write_musicxml(alignment, path)
    back = read_alignment(path).notes
    assert [(n.note.pitch, n.onset) for n in back] == [(n.note.pitch, n.onset) for n in alignment.notes]


@pytest.mark.parametrize("write", [write_musicxml, write_musescore])
def test_syncing_a_synced_score_replaces_its_timing(example_alignment, tmp_path, synced, write):
    musescore("--version")
    write(example_alignment, tmp_path / "first")
    score = read_score(tmp_path / "first")
    assert len(score.bars) == 48
    assert worst(perform(score, lead_in=7), synced, by=min) < 0.003
    assert len(etree.parse(synced).xpath("//measure")) == 49
    assert len(etree.parse(synced).xpath("//other-play[@type='scorelink-onset']")) == len(score.notes)


def test_a_musescore_project_plays_in_step_and_holds_no_fermata(score_of, tmp_path):
    musescore("--version")
    alignment = perform(score_of(note("C", more=signs("fermata")) + note("D"), note("E", 24)))
    write_musescore(alignment, path := tmp_path / "-S a.mscz")
    assert max(chord_errors(alignment, musescore_plays(path))) < 0.003
    archive = zipfile.ZipFile(path)
    [score] = [archive.read(name) for name in archive.namelist() if name.endswith(".mscx")]
    assert etree.fromstring(score).xpath("//Fermata/timeStretch/text()") == ["1"]


@pytest.mark.filterwarnings("ignore")
def test_music21_and_partitura_give_back_the_times(synced):
    import music21
    import partitura

    alignment = perform(read_score(EXAMPLE_SCORE), [0, 1, 2, 0, 1], spread=0)
    write_musicxml(alignment, synced)
    expected = pytest.approx(sorted({each.onset for each in alignment.notes}), abs=0.002)
    timed = music21.converter.parse(synced, forceSource=True).flatten().secondsMap
    onsets = {round(each["offsetSeconds"], 4) for each in timed if isinstance(each["element"], music21.note.NotRest)}
    assert sorted(onsets) == expected
    part = partitura.load_musicxml(str(synced))[0]
    marks = [(mark.start.t, mark.bpm) for mark in part.iter_all(partitura.score.Tempo)]
    spans = [(start, stop, bpm) for (start, bpm), (stop, _) in zip(marks, [*marks[1:], (1e9, 0)], strict=True)]
    starts, divisions = sorted({note.start.t for note in part.notes}), part.quarter_duration_map(0)
    assert [sum(60 * (min(t, b) - a) / divisions / bpm for a, b, bpm in spans if a < t) for t in starts] == expected


@pytest.mark.parametrize("pattern", ["musicxml/42a-*", "musicxml/33[bd]-*", "mei/Aguado*major*", "midi/*c-major*"])
def test_nothing_written_has_a_schema_error_that_its_input_lacked(pattern, tmp_path):
    paths = list(shared("files").glob(pattern))
    assert paths
    for path in paths:
        score, known = read_score(path), set() if path.suffix == ".mid" else schema_errors(path)
        alignment = perform(score, [0, *range(len(score.bars))])
        for write, name in ((write_musicxml, "a.musicxml"), (write_mei, "a.mei")):
            write(alignment, tmp_path / name)
            assert schema_errors(tmp_path / name) <= known
