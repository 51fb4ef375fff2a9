import io
import subprocess
import sys
import zipfile

import music21
import numpy as np
import partitura
import pytest
import soundfile
from score.small_scores import END, TIE, TIED, heard, musicxml, note, read, save

from scorelink.errors import InputError
from scorelink.score.read import read_score, read_tree, to_score
from scorelink.score.repeats import written_route

N = note()
SCORE = musicxml(N, title="Étude \u2013 für Åse")


def zipped(members, method=zipfile.ZIP_DEFLATED):
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return written.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("declared", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_the_bytes_decide_the_encoding_whatever_is_declared(tmp_path, encoding, declared):
    text = f'<?xml version="1.0" encoding="{declared}"?>\r\n{SCORE}'
    assert read(tmp_path, text.encode(encoding)).title == "Étude \u2013 für Åse"


@pytest.mark.parametrize(("encoding", "title"), [("Shift_JIS", "さくら"), ("windows-1251", "Вальс")])
def test_a_declared_code_page_is_followed(tmp_path, encoding, title):
    text = f'<?xml version="1.0" encoding="{encoding}"?>{musicxml(N, title=title)}'
    assert read(tmp_path, text.encode(encoding)).title == title


@pytest.mark.parametrize("name", ["A.XML", "a.mid", "a.mxl", "a.wav", "l'été à deux.musicxml.txt"])
def test_the_content_decides_the_format_whatever_the_name(tmp_path, name):
    assert heard(read(tmp_path, SCORE, name)) == heard(read(tmp_path, zipped({"a.xml": SCORE}), name)) == [(0, 60)]


def test_an_archives_container_names_its_score(tmp_path):
    container = '<container><rootfiles><rootfile full-path="b.xml"/></rootfiles></container>'
    members = {"a.xml": musicxml(note("D4")), "META-INF/container.xml": container, "b.xml": SCORE}
    assert heard(read(tmp_path, zipped(members))) == [(0, 60)]


REFUSED = {
    "cut short": SCORE[:-30],
    "damaged archive": zipped({"a.xml": SCORE})[:-30],
    "unusual method": zipped({"a.xml": SCORE}, zipfile.ZIP_BZIP2),
    "is damaged": b"%PDF-1.7",
    "Save it as PDF, PNG, JPEG or TIFF": b"GIF89a",
    "is XML, but not a score": "<html/>",
    "is not a score": "score,audio\n",
    "no pitched notes": musicxml("<note><rest/><duration>4</duration></note>"),
    "where a number belongs": musicxml(note("C4", "nan")),
    "bar of over": musicxml(note("C4", 10**10)),
    "over 1,000 times": musicxml(N + '<barline><repeat direction="backward" times="1000000"/></barline>'),
    "over 256 deep": musicxml("<a>" * 300 + "</a>" * 300),
    "only rests, drums or nothing": "<score-partwise/>",
    "over 100,000 bars": "X:1\nK:C\nC|Z999999|",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_is_one_line_that_names_the_file_and_the_cause(tmp_path, cause):
    with pytest.raises(InputError, match=rf"^piece\.xml .*{cause}.*\.$"):
        read(tmp_path, REFUSED[cause], "piece.xml")


def test_a_missing_file_an_empty_one_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"piece\.xml is empty"):
        read(tmp_path, b"", "piece.xml")
    with pytest.raises(InputError, match=r"gone\.xml does not exist"):
        read_score(tmp_path / "gone.xml")
    with pytest.raises(InputError, match="is a folder"):
        read_score(tmp_path)


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3", "aiff"])
def test_a_recording_given_as_the_score_is_told_to_come_second(tmp_path, suffix):
    soundfile.write(tmp_path / f"take.{suffix}", np.zeros(8000), 8000)
    with pytest.raises(InputError, match=r"is a recording, not a score\. Give the score first"):
        read_score(tmp_path / f"take.{suffix}")


def test_too_many_notes_are_refused(tmp_path):
    with pytest.raises(InputError, match="over 500,000 notes"):
        read(tmp_path, musicxml("<note><pitch></pitch></note>" * 500_001))


def test_an_archive_is_not_unpacked_past_the_limit_or_past_the_size_it_claims(tmp_path):
    archive = zipped({"a.xml": SCORE + " " * 1000})
    at = archive.index(b"PK\1\2") + 24
    for size, cause in ((3_000_000_000, "over 200 MB"), (100, "damaged")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, archive[:at] + size.to_bytes(4, "little") + archive[at + 4 :])


def test_entities_are_never_expanded(tmp_path):
    secret = save(tmp_path, "secret", "secret.txt")
    laughs = "".join(f'<!ENTITY e{n} "{f"&e{n + 1};" * 10}">' for n in range(9)) + '<!ENTITY e9 "ha">'
    for entities in (laughs, f'<!ENTITY e0 SYSTEM "{secret.as_uri()}">'):
        with pytest.raises(InputError, match="declares XML entities"):
            read(tmp_path, f"<!DOCTYPE score-partwise [{entities}]>{musicxml(N, title='&e0;')}".encode("utf-16"))


def test_a_document_type_is_never_opened(tmp_path):
    broken = save(tmp_path, "<!this would stop the parser", "partwise.dtd")
    assert heard(read(tmp_path, f'<!DOCTYPE score-partwise SYSTEM "{broken.as_uri()}">{SCORE}')) == [(0, 60)]


def test_abc_has_no_tree(tmp_path):
    assert read_tree(save(tmp_path, "X:1\nK:C\nC")) is None


@pytest.mark.parametrize("load", [partitura.load_musicxml, music21.converter.parse, read_score, str])
def test_a_librarys_object_reads_as_its_file_does(tmp_path, load):
    shift = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    first = f"<attributes><divisions>1</divisions>{shift}</attributes>{note(more=TIE)}"
    da_capo = '<direction><direction-type><words>D.C.</words></direction-type><sound dacapo="yes"/></direction>'
    bars = first, note("C4", 2, TIED) + note("E4", 2) + END, note("G4") + da_capo
    score = to_score(load(save(tmp_path, musicxml(*bars), "a.musicxml")))
    assert (heard(score), written_route(score)) == ([(0, 58), (6, 62), (8, 65)], (0, 1, 0, 1, 2, 0, 1, 2))


def test_objects_built_in_code_need_no_bars():
    part = partitura.score.Part("P1", quarter_duration=1)
    part.add(partitura.score.Note("D", 4, id="mine", voice=1), 0, 2)
    assert [(each.id, each.pitch, each.duration) for each in to_score(part).notes] == [("mine", 62, 2)]
    assert not part.measures
    assert heard(to_score(music21.stream.Stream([music21.note.Note("D4"), music21.note.Note("E4")]))) == [
        (0, 62),
        (1, 64),
    ]


def test_any_other_object_is_refused():
    with pytest.raises(InputError, match="The list object is not a score"):
        to_score([60, 62])


def test_reading_a_file_imports_no_other_reader(tmp_path):
    code = "import sys; from scorelink.score.read import to_score; to_score(sys.argv[1]); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, save(tmp_path, SCORE)], capture_output=True, text=True, check=True
    )
    assert not {"music21", "partitura", "verovio"} & set(done.stdout.split())
