"""Convert a score to MEI that can be engraved at any width."""

from dataclasses import dataclass

from lxml import etree

from scorelink.alignment.model import Alignment
from scorelink.audio.recording import RATE, AudioInfo
from scorelink.musescore_export.documents import MEI, mei_tree, score_name
from scorelink.score.model import Score
from scorelink.score.readers.mei.layer import ID, reference
from scorelink.text.xml import Element


@dataclass(frozen=True, slots=True, kw_only=True)
class Notation:
    """A notation holds a score's MEI, and the ids under which its bars and notes are drawn."""

    name: str  # the score's, for messages
    mei: bytes  # empty for a printed score and for a reference recording
    measures: tuple[str, ...]  # for each bar of the score
    heads: dict[str, list[str]]  # the note heads of each note that is tied, or drawn under another id
    printed: Score | None = None  # a printed score is shown on its own pages

    def heads_of(self, note_id: str) -> list[str]:
        return self.heads.get(note_id, [note_id])


def notation_of(score: Score) -> Notation:
    no_audio = AudioInfo(duration=0, rate=RATE, channels=1)
    empty = Alignment(score=score, audio=no_audio, method="", bars=(), notes=())
    if score.printed or score.reference_times:
        bars, printed = tuple(map(plain_bar_id, range(len(score.bars)))), score if score.printed else None
        return Notation(name=score_name(empty), mei=b"", measures=bars, heads={}, printed=printed)
    tree = mei_tree(empty, to_edit=False)
    drawn, ties = {note.get(ID) for note in tree.root.iter(MEI + "note")}, _ties(tree.root)
    heads = {}
    for note in tree.score.notes:
        chain = [note.id if note.id in drawn else note.id.rpartition(".")[0]]  # a bar-repeat sign has no notes
        while (following := ties.get(chain[-1])) and following not in chain:
            chain.append(following)
        if chain != [note.id]:
            heads[note.id] = chain
    measures = tuple(each[0].get(ID, "") for each in tree.measures)
    return Notation(name=score_name(empty), mei=etree.tostring(tree.root), measures=measures, heads=heads)


def plain_bar_id(index: int) -> str:
    """Return the id of a bar of a score that is not engraved."""
    return f"plain-bar-{index}"


def _ties(root: Element) -> dict[str, str]:
    """Map the id of each tied note to the id of the note that continues it."""
    ties = {reference(tie, "startid"): reference(tie, "endid") for tie in root.iter(MEI + "tie")}
    opened: dict[tuple[str | None, ...], str] = {}
    for staff in root.iter(MEI + "staff"):
        for note in staff.iter(MEI + "note"):
            kind = note.get("tie") or next(note.iterancestors(MEI + "chord"), note).get("tie", "")
            key = staff.get("n"), note.get("pname"), note.get("oct")
            if ("t" in kind or "m" in kind) and key in opened:
                ties[opened.pop(key)] = note.get(ID, "")
            if "i" in kind or "m" in kind:
                opened[key] = note.get(ID, "")
    return ties
