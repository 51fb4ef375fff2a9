// Colouring the notes by a measure, on the pass that is under way, with a legend.
import { byId, clamp, control, make, setText } from "../dom.js";
import { formatMeasure } from "../panel/selection.js";
import { headsOf } from "../take.js";

/** @param {import("../player.js").Player} player */
export function bindColouring(player) {
  const menu = control("colouring");
  let chosen = ""; // kept during a visit to a take that lacks the measure
  let passage = -1;

  const offer = () => {
    const { measures } = player.take.data;
    const options = measures.filter((each) => each.scale).map((each) => new Option(each.name, each.key));
    menu.replaceChildren(new Option("Nothing", ""), ...options);
    listMissing(measures);
    show();
  };

  const show = () => {
    const measure = player.take.data.measures.find(({ key }) => key === chosen);
    passage = player.take.bars[player.bar].passage;
    menu.value = measure?.scale ? chosen : "";
    byId("legend").hidden = !measure;
    player.view.tint(measure?.scale ? tints(player, measure.key, measure.scale) : new Map());
    if (measure) writeLegend(measure);
  };

  const choose = (/** @type {string} */ key) => {
    chosen = key;
    show();
    player.tell("settle");
  };
  menu.onchange = () => choose(menu.value);
  byId("close-legend").onclick = () => choose("");
  player.addEventListener("take", offer);
  player.addEventListener("bar", () => chosen && player.take.bars[player.bar].passage !== passage && show());
  player.addEventListener("rendition", () => chosen && show());
  player.keepSetting("colouring", () => chosen, choose);
}

/** Return the colour of each note head. Blue and gold stay apart from the red of the notes that sound.
 * @param {import("../player.js").Player} player @param {MeasureKey} key @param {number[]} scale */
function tints(player, key, [low, centre, high]) {
  const { take, score } = player;
  const shown = new Set(score.bars.map(({ quarter }, bar) => player.nearestPlaying({ bar, quarter }).played));
  /** @type {Map<string, string>} */
  const colours = new Map();
  for (const note of take.data.notes) {
    const value = note[key];
    if (value === undefined || !shown.has(note.played)) continue;
    const share = clamp((value - centre) / ((value < centre ? low : high) - centre) || 0, 0, 1);
    const end = value < centre ? "low" : "high";
    const colour = `color-mix(in srgb, var(--${end}) ${Math.round(100 * share)}%, var(--middle))`;
    for (const head of headsOf(score.notes[note.note])) colours.set(head, colour);
  }
  return colours;
}

/** @param {Measure} measure */
function writeLegend(measure) {
  const { name, scale, ends, meaning, estimate, missing } = measure;
  setText(byId("legend-name"), name);
  setText(
    byId("legend-text"),
    missing ?? `${meaning} ${estimate ? "An estimate from the sound." : "From the MIDI file."}`,
  );
  byId("legend-scale").hidden = !scale;
  if (!scale) return;
  setText(byId("legend-low"), `${ends[0]} ${formatMeasure(measure, scale[0])}`);
  setText(byId("legend-high"), `${formatMeasure(measure, scale[2])} ${ends[1]}`);
  byId("legend-scale").classList.toggle("one-sided", scale[1] === scale[2]);
}

/** Say why this take lacks each measure that it lacks. @param {Measure[]} measures */
function listMissing(measures) {
  const reasons = [...new Set(measures.flatMap(({ missing }) => missing ?? []))];
  const rows = reasons.map((reason) => {
    const names = measures.filter(({ missing }) => missing === reason).map(({ name }) => name.toLowerCase());
    return make("li", {}, `Not measured: ${names.join(", ")}. ${reason}`);
  });
  byId("missing-measures").replaceChildren(...rows);
}
