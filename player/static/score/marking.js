// What the score shows of a take: what is doubtful, unplayed, corrected or labelled, and how each note was played.
import { clamp, control } from "../dom.js";
import { headsOf, isLeftOut } from "../take.js";

/** From -1 to 1 for each measure that notes can be coloured by. @type {Record<string, ((note: PlayedNote) => number) | undefined>} */
const SCALES = {
  velocity: (note) => ((note.velocity ?? Number.NaN) - 64) / 36,
  cents: (note) => (note.cents ?? Number.NaN) / 30,
};

/** @param {import("../player.js").Player} player */
export function markScore(player) {
  const { score, view } = player;
  const barId = (/** @type {{ bar: number }} */ { bar }) => score.bars[bar].id;
  const heads = (/** @type {number | undefined} */ note) => (note === undefined ? [] : headsOf(score.notes[note]));

  const tint = () => {
    const [scale, tints] = [SCALES[control("colouring").value], new Map()];
    for (const note of player.take.data.notes) {
      const value = clamp(scale?.(note) ?? Number.NaN, -1, 1);
      if (Number.isNaN(value)) continue;
      const mixed = `color-mix(in srgb, var(--${value < 0 ? "cold" : "warm"}) ${Math.abs(value) * 100}%, var(--quiet))`;
      for (const head of heads(note.note)) if (!tints.has(head)) tints.set(head, mixed);
    }
    view.tint(tints);
  };

  const markTake = () => {
    const { take } = player;
    const { notes, corrections, labels, silentParts } = take.data;
    const played = new Set(take.bars.map(barId));
    const omitted = notes.filter((note) => isLeftOut(note) && take.playingsOfNote(note.note).every(isLeftOut));
    const labelled = labels.filter((label) => label.note === undefined);
    const marks = {
      unplayed: score.bars.map((bar) => bar.id).filter((id) => !played.has(id)),
      doubtful: take.bars.filter((bar) => bar.doubtful).map(barId),
      silent: score.notes.filter((note) => silentParts.includes(note.part)).flatMap(headsOf),
      omitted: omitted.flatMap((note) => heads(note.note)),
      corrected: corrections.flatMap((mark) => (mark.note === undefined ? [barId(mark)] : heads(mark.note))),
      labelled: labelled.flatMap(({ first, last }) => score.bars.slice(first, last + 1).map((bar) => bar.id)),
    };
    for (const [name, ids] of Object.entries(marks)) view.mark(name, ids);
    view.caption(labels.map(({ first, note, text }) => ({ bar: score.bars[first].id, note: heads(note)[0], text })));
    for (const option of control("colouring").querySelectorAll("option")) {
      const scale = SCALES[option.value];
      option.disabled = scale !== undefined && notes.every((note) => Number.isNaN(scale(note)));
    }
    tint();
  };

  control("colouring").addEventListener("change", tint);
  player.addEventListener("take", markTake);
  player.addEventListener("select", () => view.mark("selected", heads(player.selection?.note)));
  player.addEventListener("loop", () => {
    view.mark("looped", player.loop ? player.take.bars.slice(player.loop[0], player.loop[1] + 1).map(barId) : []);
  });
}
