// The user's labels, in lanes of their own under the timeline's ruler.
import { colour } from "../dom.js";
import { RULER, timeToX } from "./drawing.js";

export const LABEL_HEIGHT = 16; // pixels
const MAX_LANES = 3; // further labels at the same time are named in the score and the panel

/** @typedef {{ text: string, start: number, end: number }} TimedLabel */

/** Return lanes of labels that do not overlap in time. A label stands wherever any of its bars is played.
 * @param {import("../take.js").Take} take */
export function layOutLabels(take) {
  const timed = take.data.labels.flatMap(({ text, first, last, note }) => {
    if (note !== undefined) return take.playingsOfNote(note).map(({ start, end }) => ({ text, start, end }));
    const runs = take.runsOf((bar) => first <= bar && bar <= last);
    return runs.map(([from, to]) => ({ text, start: take.bars[from].start, end: take.bars[to].end }));
  });
  /** @type {TimedLabel[][]} */
  const lanes = [];
  for (const label of timed.sort((one, other) => one.start - other.start || other.end - one.end)) {
    const lane = lanes.find((each) => each[each.length - 1].end <= label.start + 1e-3);
    if (lane) lane.push(label);
    else if (lanes.length < MAX_LANES) lanes.push([label]);
  }
  return lanes;
}

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {TimedLabel[][]} lanes */
export function drawLabels(pen, view, lanes) {
  const [paper, ink] = [colour("paper"), colour("label")];
  for (const [row, lane] of lanes.entries()) {
    const top = RULER + row * LABEL_HEIGHT;
    for (const [index, { text, start, end }] of lane.entries()) {
      const [left, right] = [Math.max(timeToX(view, start), 0), timeToX(view, end)];
      if (right < 0 || left > view.width) continue;
      const room = Math.min(timeToX(view, lane[index + 1]?.start ?? Infinity), view.width) - left - 8;
      const shown = cutToFit(pen, text, room);
      pen.fillStyle = paper;
      pen.fillRect(
        left + 1,
        top,
        Math.max(right - left - 1, shown ? pen.measureText(shown).width + 6 : 0),
        LABEL_HEIGHT - 1,
      );
      Object.assign(pen, { fillStyle: ink, globalAlpha: 0.18 });
      pen.fillRect(left + 1, top, right - left - 2, LABEL_HEIGHT - 1);
      pen.globalAlpha = 1;
      pen.fillText(shown, left + 5, top + 11.5);
    }
  }
}

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} room in pixels */
function cutToFit(pen, text, room) {
  const width = pen.measureText(text).width;
  if (width <= room) return text;
  const letters = [...text].slice(0, Math.max(Math.ceil((text.length * room) / width), 0));
  while (letters.length && pen.measureText(`${letters.join("")}…`).width > room) letters.pop();
  return letters.length ? `${letters.join("")}…` : "";
}
