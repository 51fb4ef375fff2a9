import mido
import pytest
from score import small_mei
from score.small_midi import midi, played
from score.small_scores import BACK, TIE, TIED, abc, kern, musicxml, note, parts, pitches, read, understood, words

from scorelink.score.movements import join_movements

C, E = note("C4", 1), note("E4", 1)


def volume(value, controller=7, wait=0):
    return mido.Message("control_change", control=controller, value=value, time=wait)


def mei(attributes):
    layer = small_mei.note("c4", 4) + small_mei.note("d4", 4, attributes) + small_mei.note("e4", 4)
    return small_mei.mei(small_mei.bar(layer))


MUTED = {
    "velocity 0": musicxml(C + note("D4", 1, attributes='dynamics="0.00"') + E),
    "a cue of full size": musicxml(C + note("D4", 1, '<type size="full">quarter</type>', before="<cue/>") + E),
    "a playback level of 0": musicxml(C + '<sound dynamics="0"/>' + note("D4", 1) + '<sound dynamics="80"/>' + E),
    "a tie from a muted note": musicxml(C + note("D4", 1, TIE, attributes='dynamics="0"') + note("D4", 1, TIED) + E),
    "mei velocity 0": mei('vel="0"'),
    "mei cue of full size": mei('cue="true" fontsize="normal"'),
    "abc volume": abc("C[I:MIDI control 7 0]D[I:MIDI control 7 90]E"),
    "abc velocities": abc("C\n%%MIDI beat 0 0 0 1\nD\n%%MIDI beat 90 80 70 1\nE"),
    "midi volume": midi([*played(60), volume(0), *played(62), volume(90), *played(64)]),
    "midi expression": midi([*played(60), volume(0, 11), *played(62), volume(90, 11), *played(64)]),
}


@pytest.mark.parametrize("kind", MUTED)
def test_a_muted_note_is_left_out(tmp_path, kind):
    assert pitches(understood(tmp_path, MUTED[kind])) == [60, 64]


NIENTE = '<direction><direction-type><dynamics><n/></dynamics></direction-type><sound dynamics="0"/></direction>'
ON, OFF = played(62)
HEARD = {
    "niente": musicxml(C + NIENTE + note("D4", 1)),
    "con sordino": musicxml(C + note("D4", 1, "<play><mute>on</mute></play>")),
    "a whole score at velocity 0": musicxml(
        note("C4", 1, attributes='dynamics="0"') + note("D4", 1, attributes='dynamics="0"')
    ),
    "a note that fades in": midi([*played(60), volume(0, 11), ON, volume(90, 11, wait=50), OFF]),
}


@pytest.mark.parametrize("kind", HEARD)
def test_other_soft_notes_stay(tmp_path, kind):
    score = understood(tmp_path, HEARD[kind])
    assert (pitches(score), score.silent_parts) == ([60, 62], ())


def test_a_muted_note_that_a_hidden_one_plays_keeps_its_place(tmp_path):
    printed = note("C4", attributes='id="printed" dynamics="0"')
    hidden = note("C4", 4, "<notations><arpeggiate/></notations>", attributes='print-object="no"')
    [kept] = understood(tmp_path, musicxml(printed + BACK + hidden)).notes
    assert (kept.id, kept.ornament) == ("printed", "arpeggio")


def named(name):
    track, label = mido.MetaMessage("track_name", name=name), f'<staffDef n="2" label="{name}"/>'
    return {
        "musicxml": parts(Alto=[note()], Other=[note()]).replace(">Other<", f">{name}<"),
        "mei": small_mei.mei(small_mei.staves(small_mei.N, small_mei.N), below=label),
        "kern": kern(f'**kern, **kern; *I"{name}, *I"Alto; 1c, 1c'),
        "abc": abc(f'V:1\nC4|\nV:2 name="{name}"\nC4|'),
        "midi": midi(played(60), [track, *played(60, channel=1)]),
    }


@pytest.mark.parametrize("form", named(""))
def test_a_piano_for_rehearsal_is_a_silent_part(tmp_path, form):
    score = understood(tmp_path, named("Piano (for rehearsal only)")[form])
    assert (score.silent_parts, len(score.notes), len(score.without_silent_parts().notes)) == ((1,), 2, 1)


REHEARSAL = (
    "Rehearsal piano; Keyboard (rehearsal); Piano for practice only; Klavier (nur zur Probe); Probenklavier; "
    "Klavier zum Einstudieren; Klavierauszug (nur für Probenzwecke); Piano (pour les répétitions seulement); "
    "Piano de répétition; Pianoforte (solo per le prove); Pianoforte per lo studio; Piano (sólo para ensayo)"
)


@pytest.mark.parametrize("name", [*REHEARSAL.split("; "), "Piano", "Piano reduction", "Studio Grand", "Improvisation"])
def test_the_name_may_be_in_another_language(tmp_path, name):
    assert understood(tmp_path, named(name)["musicxml"]).silent_parts == ((1,) if name in REHEARSAL.split("; ") else ())


def test_the_words_may_stand_over_the_keyboard(tmp_path):
    marked = words("for rehearsal only") + note()
    assert understood(tmp_path, parts(Alto=[note()], Piano=[marked])).silent_parts == (1,)
    assert understood(tmp_path, parts(Alto=[marked], Piano=[note()])).silent_parts == ()
    assert understood(tmp_path, parts(Piano=[marked])).silent_parts == ()
    with pytest.warns(UserWarning, match="bar 2: a passage for rehearsal only"):
        assert read(tmp_path, parts(Alto=[note()] * 2, Piano=[note(), marked])).silent_parts == ()


@pytest.mark.parametrize(
    "content",
    [
        parts(Alto=[note()], Guide=[note(attributes='dynamics="0"')]),
        parts(Alto=[note()], Guide=[note()]).replace(
            "Guide</part-name>", "Guide</part-name><midi-instrument><volume>0</volume></midi-instrument>"
        ),
        small_mei.mei(
            small_mei.staves(small_mei.N, small_mei.N), below='<staffDef n="2"><instrDef midi.volume="0%"/></staffDef>'
        ),
        abc("V:1\nC4|\nV:2\n%%MIDI voice mute\nC4|"),
        abc("V:1\nC4|\nV:2\nC4|", "%%MIDI voice 2 instrument=1 mute"),
        midi(played(60), [volume(0).copy(channel=1), *played(60, channel=1)]),
    ],
    ids=["velocity 0", "mixer", "mei", "abc", "abc by name", "midi"],
)
def test_a_muted_part_is_silent_with_a_warning_and_keeps_its_notes(tmp_path, content):
    with pytest.warns(UserWarning, match="is muted"):
        score = read(tmp_path, content)
    assert (score.silent_parts, len(score.notes)) == ((1,), 2)


def test_a_part_stays_silent_through_joined_movements(tmp_path):
    score = understood(tmp_path, named("Rehearsal piano")["musicxml"])
    assert join_movements([score, score]).silent_parts == (1,)
