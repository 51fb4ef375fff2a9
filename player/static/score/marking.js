// What the score shows of a take: what is doubtful, unplayed, left out, corrected, labelled or found.
import { control } from "../dom.js";
import { headsOf } from "../take.js";

/** @param {import("../player.js").Player} player */
export function markScore(player) {
  const { score, view } = player;
  const barId = (/** @type {{ bar: number }} */ { bar }) => score.bars[bar].id;
  const heads = (/** @type {number | undefined} */ note) => (note === undefined ? [] : headsOf(score.notes[note]));

  const markTake = () => {
    const { take } = player;
    const { notes, corrections, silentParts } = take.data;
    const played = new Set(take.bars.map(barId));
    const omitted = notes.filter(
      (note) => note.leftOut && take.playingsOfNote(note.note).every((each) => each.leftOut),
    );
    const marks = {
      unplayed: score.bars.map((bar) => bar.id).filter((id) => !played.has(id)),
      doubtful: take.bars.filter((bar) => bar.doubtful).map(barId),
      silent: score.notes.filter((note) => silentParts.includes(note.part)).flatMap(headsOf),
      omitted: omitted.flatMap((note) => heads(note.note)),
      corrected: corrections.flatMap((mark) => (mark.note === undefined ? [barId(mark)] : heads(mark.note))),
    };
    for (const [name, ids] of Object.entries(marks)) view.mark(name, ids);
  };

  const caption = () => {
    const { take, panel, rendition } = player;
    const labels = take.data.labels.map((label) => {
      const onClick = () => panel.goToLabel(label);
      const bars = score.bars.slice(label.first, label.last + 1).map(({ id }) => id);
      return { bars, note: heads(label.note)[0], text: label.text, kind: "label", onClick };
    });
    const findings = take.data.findings.flatMap((finding, index) => {
      const { first, notes, text } = finding;
      if (!control("mark-findings").checked || first < rendition.first || first > rendition.last) return [];
      const onClick = () => panel.findings.goTo(index);
      return { bars: [barId(take.bars[first])], note: heads(notes[0])[0], text, kind: "finding", onClick, notes };
    });
    view.caption([...findings, ...labels]);
    view.mark(
      "found",
      findings.flatMap(({ notes }) => notes.flatMap(heads)),
    );
  };

  player.addEventListener("take", markTake);
  player.addEventListener("rendition", caption);
  control("mark-findings").addEventListener("change", caption);
  player.addEventListener("select", () => view.mark("selected", heads(player.selection?.note)));
  player.addEventListener("loop", () => {
    view.mark("looped", player.loop ? player.take.bars.slice(player.loop[0], player.loop[1] + 1).map(barId) : []);
  });
}
