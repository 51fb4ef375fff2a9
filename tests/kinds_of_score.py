"""Fixtures: small scores of every kind that scorelink reads."""

import mido
import pytest
from needs import EXAMPLE_SCORE

from scorelink import read_score
from scorelink.score.read import to_score

KERN = "**kern\n*M3/4\n=1\n4c\n12d\n12e\n12f\n[4g\n=2\n4g]\n2a\n=:|!\n2.cc\n==\n*-\n"
ABC = "X:1\nT:Tune\nM:6/8\nL:1/8\nK:D\nA|:{g}dfa (3gfe d-|1d3 [FA]3:|2d3 D2|]\n"
MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.1"><meiHead><fileDesc><titleStmt>
<title>Song</title></titleStmt><pubStmt/></fileDesc></meiHead><music><body><mdiv><score>
<scoreDef meter.count="2" meter.unit="4"><staffGrp><staffDef n="1" lines="5" clef.shape="G" clef.line="2"/></staffGrp>
</scoreDef><section xml:id="verse"><!-- kept --><measure n="1" xml:id="m1"><staff n="1"><layer n="1">
<note xml:id="a" pname="g" accid="f" oct="4" dur="2"><verse n="1"><syl>La</syl></verse></note></layer></staff>
<tempo xml:id="t" tstamp="1" staff="1" mm="60">Lento</tempo></measure><measure n="2" xml:id="m2" right="rptend">
<staff n="1"><layer n="1"><note xml:id="b" pname="a" oct="4" dur="2"/></layer></staff></measure></section>
<section xml:id="close"><measure n="3" xml:id="m3"><staff n="1"><layer n="1">
<note xml:id="c" pname="b" oct="4" dur="2"/></layer></staff></measure></section></score></mdiv></body></music></mei>"""


@pytest.fixture
def song(tmp_path):
    """MEI in two sections, the first with a tempo, a lyric and a repeat."""
    (tmp_path / "song.mei").write_text(MEI)
    return read_score(tmp_path / "song.mei")


@pytest.fixture(params=["musicxml", "mei", "kern", "abc", "midi", "object"])
def any_score(request, tmp_path, song):
    path = tmp_path / f"score.{request.param}"
    match request.param:
        case "musicxml":
            return read_score(EXAMPLE_SCORE)
        case "mei":
            return song
        case "object":
            import music21

            return to_score(music21.converter.parse("tinynotation: 3/4 c4 d8 e f4~ f g2 a2."))
        case "midi":  # played by hand, off the grid
            track = mido.MidiTrack()
            for pitch, wait, length in ((60, 13, 401), (48, 77, 950), (76, 20, 333), (67, 140, 1500), (72, 9, 400)):
                track += [mido.Message("note_on", note=pitch, time=wait)]
                track += [mido.Message("note_off", note=pitch, time=length)]
            mido.MidiFile(tracks=[track]).save(path)
        case _:
            path.write_text({"kern": KERN, "abc": ABC}[request.param])
    return read_score(path)
