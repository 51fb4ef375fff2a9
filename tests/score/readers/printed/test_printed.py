"""Reading the example's PDF, scans of it, and small pieces that Verovio engraves."""

import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import resvg_py
import verovio
from lxml import etree
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE, EXAMPLES
from PIL import Image
from playing import Player, piece
from scans import scanned, scribbled
from score_hosts import schema_errors

import scorelink
from scorelink import InputError, MismatchError, ScorelinkWarning, read_score
from scorelink.any_score import to_movements
from scorelink.audio.read import read_recording
from scorelink.audio.recording import RATE
from scorelink.files.source import Source
from scorelink.score.file_kind import is_printed
from scorelink.score.readers.printed import pages
from scorelink.score.readers.printed.vision import symbols

PDF = EXAMPLES / "minuet.pdf"


def music(score):
    bars = [(bar.number, bar.duration, bar.jumps) for bar in score.bars]
    return bars, sorted((note.bar, round(note.quarter, 3), note.pitch) for note in score.notes if not note.grace)


def engraved(folder, kern, name="page.png"):
    """A picture of Humdrum, in which ; ends a line and | a spine, and the score that it encodes."""
    source = folder / "piece.krn"
    source.write_text("".join("\t".join(map(str.strip, line.split("|"))) + "\n" for line in kern.split(";")))
    toolkit = verovio.toolkit()
    toolkit.setOptions({"adjustPageHeight": True, "header": "none", "footer": "none", "font": "Leland"})
    toolkit.loadFile(str(source))
    png = resvg_py.svg_to_bytes(svg_string=toolkit.renderToSVG(1), background="white", width=1700)
    Image.open(io.BytesIO(png)).save(folder / name)
    return folder / name, read_score(source)


@pytest.fixture(scope="module")
def minuet():
    return read_score(PDF)


@pytest.fixture(scope="module")
def page(minuet):
    return pages.page_image(minuet, 1, width=1700)


@pytest.fixture(scope="module")
def aligned(minuet):
    return scorelink.align(minuet, EXAMPLE_AUDIO)


def test_the_example_is_read_as_it_is_encoded(minuet):
    assert music(minuet) == music(read_score(EXAMPLE_SCORE))
    assert {bar.meter for bar in minuet.bars} == {(3, 4)} and len(minuet.parts) == 1


def test_a_worn_scan_is_read_and_its_boxes_lie_on_the_ink(page, tmp_path):
    scan = scanned(page, degrees=2.5)
    scan.save(tmp_path / "scan.jpg")
    score = read_score(tmp_path / "scan.jpg")
    (bars, notes), (true_bars, true_notes) = music(score), music(read_score(EXAMPLE_SCORE))
    assert bars == true_bars and len(set(notes) ^ set(true_notes)) <= 4
    for note in score.notes:
        box, bar = note.box, score.bars[note.bar].box
        assert bar.left < box.right and box.left < bar.right and bar.top < box.top < box.bottom < bar.bottom
        head = np.asarray(scan.crop(np.multiply(box[1:], scan.size * 2).round().astype(int).tolist()))
        assert (head < 100).mean() > 0.25


def test_clefs_keys_accidentals_ties_and_octave_lines_give_the_pitches(tmp_path):
    picture, score = engraved(
        tmp_path,
        "**kern;*clefG2;*k[f#c#];*M4/4;=1;4d;4fn;4f;[4g#;=2;4g#];4g;4f#;4cc#;=3;*8va;4ddd;4fff#;4aaa;4ddd;*X8va;=4;"
        "2d;*clefF4;2F#;=5;*k[b-e-];4BB-;4E-;4F#;4G;=6;*clefC3;2c;2B-;==;*-",
    )
    assert music(read_score(picture))[1] == music(score)[1]


def test_a_pickup_endings_and_a_long_rest_are_numbered_as_printed(tmp_path):
    toolkit = verovio.toolkit()
    toolkit.setOptions({"adjustPageHeight": True, "header": "none", "footer": "none"})
    note = '<note pname="{}" oct="5" dur="{}"/>'.format

    def bar(notes, **attributes):
        words = " ".join(f'{name}="{value}"' for name, value in attributes.items())
        return f'<measure {words}><staff n="1"><layer>{notes}</layer></staff></measure>'

    toolkit.loadData(
        '<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0"><music><body><mdiv><score>'
        '<scoreDef meter.count="2" meter.unit="4"><staffGrp><staffDef n="1" lines="5" clef.shape="G" clef.line="2"/>'
        f"</staffGrp></scoreDef><section>{bar(note('c', 4))}{bar(note('d', 4) + note('e', 4), left='rptstart')}"
        + bar('<multiRest num="12"/>')
        + bar(note("f", 2))
        + f'<ending n="1.">{bar(note("e", 4) + note("d", 4), right="rptend")}</ending>'
        + f'<ending n="2.">{bar(note("c", 2), right="end")}</ending></section></score></mdiv></body></music></mei>'
    )
    png = resvg_py.svg_to_bytes(svg_string=toolkit.renderToSVG(1), background="white", width=1700)
    (tmp_path / "part.png").write_bytes(png)
    bars = read_score(tmp_path / "part.png").bars
    assert [each.number for each in bars] == [str(number) for number in range(17)]
    assert (bars[14].jumps, bars[15].jumps, bars[15].continues) == ((16,), (1,), False)


def test_a_bar_that_does_not_add_up_has_no_beats(tmp_path):
    picture, _ = engraved(tmp_path, "**kern;*clefG2;*M3/4;=1;4c;4d;4e;=2;4f;4g;4a;4b;=3;4cc;4b;4a;=4;2.g;==;*-")
    assert [(bar.rhythm_known, bar.duration) for bar in read_score(picture).bars] == [
        (True, 3), (False, 3), (True, 3), (True, 3)
    ]  # fmt: skip


def test_pictures_are_pages_in_order_and_a_cover_is_passed_over(page, tmp_path):
    top = page.crop((0, 0, page.width, page.height * 3 // 10))
    files = [tmp_path / name for name in ("cover.png", "turned.jpg", "deep.tif", "scrawl.png")]
    Image.radial_gradient("L").save(files[0])
    exif = Image.Exif()
    exif[0x0112] = 6
    top.rotate(90, expand=True).save(files[1], exif=exif)
    Image.fromarray(np.asarray(top.convert("L")).astype(np.uint16) * 257).save(files[2])
    Image.fromarray(np.vstack([scribbled(0), scribbled(1)])).save(files[3])
    with pytest.warns(ScorelinkWarning, match="page 4: its notes cannot be read"):
        score = to_movements(files)
    second, third = ([note.pitch for note in score.notes if note.box.page == number] for number in (2, 3))
    assert second == third != [] and len(score.notes) == 2 * len(second)
    assert {bar.box.page for bar in to_movements(files, "1,3").bars} == {3}
    assert to_movements(score, "3") == to_movements(files, "3")
    for wrong in ("5", "0", "3-2", "x", "-"):
        with pytest.raises(InputError, match="--pages: "):
            to_movements(files, wrong)


def test_facing_pages_are_read_one_after_the_other(page, minuet, tmp_path):
    top = np.asarray(page)[: page.height * 46 // 100]
    Image.fromarray(np.hstack([top, np.roll(top, 9, axis=0)])).save(tmp_path / "spread.png")
    bars = read_score(tmp_path / "spread.png").bars
    assert [bar.box.left > 0.5 for bar in bars] == [False] * 17 + [True] * 17


def test_a_part_that_comes_and_goes_keeps_its_name_and_a_transposing_one_its_key(tmp_path):
    lower = "4C|4e{};4D|4f{};4E|4g{};4F|4a{};"
    start = "**kern|**kern{};*part3|*part2{};*staff3|*staff2{};*clefF4|*clefG2{};*k[]|*k[]{};*M4/4|*M4/4{};=1|=1{};"
    alone = (start + lower + "=|=;*-|*-").replace("{}", "")
    solo = ("**kern", "*part1", "*staff1", "*clefG2", "*k[f#c#]", "*M4/4", "=1", "4f#", "4cc#", "4dd", "4f#")
    together = (start + lower).format(*("|" + each for each in solo)) + "==|==|==;*-|*-|*-"
    score = to_movements([engraved(tmp_path, kern, f"{at}.png")[0] for at, kern in enumerate((alone, together))])
    assert score.parts == ("Staff 1", "Staff 2", "Staff 3")
    assert [(note.bar, note.pitch) for note in score.notes if not note.part] == [(1, 66), (1, 73), (1, 74), (1, 66)]
    assert {note.pitch for note in score.notes if note.part} == {48, 50, 52, 53, 64, 65, 67, 69}


def test_a_page_is_read_once(minuet, monkeypatch):
    monkeypatch.setattr(symbols, "find_staves", None)
    assert read_score(PDF) == minuet


def test_a_page_that_has_changed_is_not_shown(minuet, tmp_path):
    (path := tmp_path / "a.pdf").write_bytes(b"\r\n" + PDF.read_bytes())
    moved = replace(minuet, source=Source.of(path))
    assert is_printed(path) and pages.page_image(moved, 1, width=100).size == (100, 142)
    path.write_bytes(PDF.read_bytes())
    with pytest.raises(InputError, match="has changed"):
        pages.page_image(moved, 1)


def locked_pdf():
    """A PDF whose standard security handler accepts no empty password."""
    keys = b"/O <" + b"12" * 32 + b"> /U <" + b"34" * 32 + b">"
    return PDF.read_bytes().replace(
        b"trailer\n<<", b"trailer\n<< /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 %s >>" % keys
    )


@pytest.mark.parametrize(
    ("cause", "make"),
    [
        ("has no staves", lambda path, page: Image.new("L", (800, 1100), 255).save(path, "PNG")),
        ("has no staves", lambda path, page: Image.new("L", (1, 1)).save(path, "PNG")),
        ("may be handwritten", lambda path, page: scribbled().save(path, "PNG")),
        ("upside down", lambda path, page: page.crop((0, 0, 1700, 720)).rotate(180).save(path, "PNG")),
        ("on its side", lambda path, page: page.rotate(90, expand=True).save(path, "PNG")),
        ("has no staves", lambda path, page: Image.new("L", (2, 60_000), 255).save(path, "PNG")),
        ("is a locked PDF", lambda path, page: path.write_bytes(locked_pdf())),
        ("over 150 million pixels", lambda path, page: Image.new("1", (13000, 12000)).save(path, "TIFF")),
        ("damaged", lambda path, page: (page.save(path, "JPEG"), path.write_bytes(path.read_bytes()[:9000]))),
    ],
)
def test_a_bad_page_is_refused_with_its_cause(page, tmp_path, cause, make):
    make(tmp_path / "score", page)
    with pytest.raises(InputError, match=f"^score .*{cause}"):
        read_score(tmp_path / "score")


def test_the_recording_is_followed_and_nobody_is_blamed(aligned, example_alignment):
    assert [bar.bar for bar in aligned.bars] == [bar.bar for bar in example_alignment.bars]
    assert [bar.start for bar in aligned.bars] == pytest.approx([bar.start for bar in example_alignment.bars], abs=0.08)
    assert not aligned.extra_notes and {note.heard for note in aligned.notes} == {None}


def test_a_page_of_another_piece_is_refused(minuet):
    with pytest.raises(MismatchError):
        Player(piece(12)).play().align(minuet)


def test_the_recording_settles_a_misread_key_signature_but_not_a_single_slip(minuet):
    first = next(note for note in minuet.notes if note.step == "A")
    misread = [replace(n, pitch=n.pitch - ((n.step == "F" and n.pitch % 12 == 6) or n is first)) for n in minuet.notes]
    settled = scorelink.align(replace(minuet, notes=tuple(misread)), EXAMPLE_AUDIO, expression=False).score
    assert [note.id for note, true in zip(settled.notes, minuet.notes, strict=True) if note != true] == [first.id]


def test_a_da_capo_in_words_is_found_in_the_recording(minuet, example_alignment):
    samples, bars = read_recording(EXAMPLE_AUDIO).samples, example_alignment.bars
    first, again, end = (round(seconds * RATE) for seconds in (bars[0].start, bars[16].start, bars[-1].end))
    take = np.concatenate([samples[again:end], samples[first:again]])
    alignment = scorelink.align(minuet, (take, RATE), expression=False)
    assert [bar.bar for bar in alignment.bars] == [*range(32), *range(16)]
    assert 0 in alignment.score.bars[31].jumps and alignment.score.bars[15].final


def test_mei_ties_zones_to_times(aligned, tmp_path):
    scorelink.export(aligned, tmp_path / "take.mei")
    root = etree.parse(tmp_path / "take.mei")
    by_id = {"#" + each.get("{http://www.w3.org/XML/1998/namespace}id", ""): each for each in root.iter()}
    timed = [by_id[when.get("data")] for when in root.iter("{*}when")]
    zones = [by_id.get(each.get("facs"), each).get("type") for each in timed]
    assert (zones.count("measure"), zones.count("note")) == (48, len(aligned.notes))
    assert root.find(".//{*}graphic").get("target").endswith("minuet.pdf#page=1")
    assert not schema_errors(tmp_path / "take.mei")


def test_formats_that_need_notation_are_left_out_of_a_folder_and_refused_by_name(aligned, tmp_path):
    suffixes = {path.suffix for path in scorelink.export(aligned, tmp_path)}
    assert suffixes >= {".json", ".csv", ".sv", ".mei", ".html"} and not list(tmp_path.glob("*.musicxml"))
    for name in ("take.musicxml", "take.match"):
        with pytest.raises(InputError, match=r"needs real notation.*Audiveris"):
            scorelink.export(aligned, tmp_path / name)


def test_inspect_draws_what_was_read(command, page):
    status, out, _ = command("inspect", PDF, "-o", "read.png")
    assert status == 0 and "Pages: 1\n" in out and "after bar 16, back to bar 1" in out
    red, _, blue = np.asarray(Image.open("read.png"), int).transpose(2, 0, 1)
    assert (red - blue > 60).sum() > 10_000 < (blue - red > 60).sum()
    assert command("inspect", EXAMPLE_SCORE, "-o", "other.png")[0] == 2 and not Path("other.png").exists()


def test_an_encoded_score_loads_none_of_this():
    code = f"import sys, scorelink.pipeline as p; p.to_movements({str(EXAMPLE_SCORE)!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "readers.printed" not in loaded and "pypdfium2" not in loaded
