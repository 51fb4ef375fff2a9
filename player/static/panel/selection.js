// What is selected: its name, its passes, its time and its measures.
import { button, byId, capitalised, clock, make, refill, setText } from "../dom.js";
import { isSameMark } from "../take.js";

/** @typedef {import("../take.js").Take} Take */

const MAX_PASS_BUTTONS = 6;

/** @param {Measure} measure @param {number} value */
export function formatMeasure({ digits, signed, unit }, value) {
  const sign = value < 0 ? "−" : signed && value > 0 ? "+" : "";
  const units = Math.abs(value) === 1 && unit === "cents" ? "cent" : unit;
  return `${sign}${Math.abs(value).toFixed(digits)}${unit === "%" ? "" : " "}${units}`.trim();
}

/** @param {import("../player.js").Player} player */
export function bindSelection(player) {
  player.addEventListener("select", () => {
    const { take, selection } = player;
    byId("selection-section").classList.toggle("empty", !selection);
    setText(byId("selection"), selection ? capitalised(take.describe(selection)) : "Click a note for its measures.");
    const playings = selection ? take.playingsOf(selection) : [];
    const passes = playings.map((mark, index) => {
      const pass = button(String(index + 1), () => player.goTo(mark), { title: `Go to pass ${index + 1}` });
      pass.setAttribute("aria-pressed", String(mark.played === selection?.played));
      return pass;
    });
    refill(byId("passes"), ...(passes.length > 1 && passes.length <= MAX_PASS_BUTTONS ? passes : []));
    const cell = (/** @type {string[]} */ [name, text, title = ""]) =>
      make("div", { title }, make("dt", {}, name), make("dd", {}, text));
    refill(byId("measures"), ...(selection?.played === undefined ? [] : listMeasures(take, selection)).map(cell));
    setText(byId("selection-remark"), selection ? remarks(take, selection).join(" ") : "");
  });
}

/** Return the name, the value and the meaning of everything that is known about a played mark.
 * @param {Take} take @param {Mark} mark */
function listMeasures(take, mark) {
  const [note, start] = [take.noteAt(mark), take.timeOf(mark)];
  const beat = take.beatsOfBar(mark.played ?? -1).find((each) => isSameMark(take.beatMark(each), mark));
  /** @type {Partial<PlayedNote>} */
  const values = note ?? { tempo: beat?.tempo };
  const lasts = note ? [["Lasts", `${(note.end - note.start).toFixed(2)} s`]] : [];
  const measures = take.data.measures.flatMap((measure) => {
    const value = values[measure.key];
    return value === undefined ? [] : [[measure.name, formatMeasure(measure, value), measure.meaning]];
  });
  return [["Starts", clock(start, 2)], ...lasts, ...measures];
}

/** Return why a note lacks a measure that other notes of its take have, or "". @param {Take} take @param {PlayedNote} note */
function whyUnmeasured(take, note) {
  const lacks = (/** @type {MeasureKey} */ key) =>
    note[key] === undefined && take.data.measures.some((each) => each.key === key && each.scale);
  if (lacks("velocity")) return "It was not heard clearly on its own, so some measures are missing.";
  return lacks("cents") ? "Only a held note that is sung, bowed or blown has intonation." : "";
}

/** @param {Take} take @param {Mark} mark */
function remarks(take, mark) {
  if (mark.played === undefined) return ["Not played in this take."];
  const note = take.noteAt(mark);
  if (!note) return [];
  const { parts, notes } = take.score;
  const shift = note.pitch - notes[note.note].pitch;
  const interval = `${Math.abs(shift)} semitone${Math.abs(shift) > 1 ? "s" : ""} ${shift > 0 ? "higher" : "lower"}`;
  return [
    parts.length > 1 && `${parts[notes[note.note].part]}.`,
    shift !== 0 && `It sounds ${interval}.`,
    note.leftOut ? "It seems to be left out." : whyUnmeasured(take, note),
    take.data.measures.some(({ estimate }) => estimate) ? "Estimated from the sound." : "From the MIDI file.",
  ].filter(Boolean);
}
