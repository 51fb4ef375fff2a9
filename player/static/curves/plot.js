// Drawing the curves, with an axis of values and an axis of bars.
import { clamp, colour } from "../dom.js";
import { lastStarted } from "../take.js";
import { timeToX } from "../timeline/drawing.js";

/** @typedef {import("../take.js").Take} Take */
/** @typedef {{ key: "tempo" | "loudness", name: string, unit: string, leastRange: number }} Lane */

export const BAR_AXIS = 16; // pixels high
const TICK_GAP = 11; // pixels, at least, between two values on the axis
const MAX_TICKS = 6;
const BAR_GAP = 44; // pixels, at least, between two bar numbers

const NUMBERS_WIDTH = 32; // pixels
const NAMES_WIDTH = 58;
const NAME_HEIGHT = 12;

/** Return the width of the axis of values. A narrow canvas has the lanes' names above the curves instead.
 * @param {HTMLCanvasElement} canvas */
export const axisWidth = (canvas) => NUMBERS_WIDTH + (canvas.width / devicePixelRatio > 480 ? NAMES_WIDTH : 0);

/** Return the smallest of 1 to 5, 10, 20 and so on that is not less than a number. @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return power * ([1, 2, 3, 4, 5].find((factor) => factor * power >= least) ?? 10);
}

/** Number the bars under the curves: wherever the music jumps, and between at even steps.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take */
export function drawBarAxis(pen, view, take) {
  const [first, last] = [view.start, view.start + view.span].map((time) => Math.max(lastStarted(take.bars, time), 0));
  const step = 2 ** Math.max(Math.ceil(Math.log2(((last - first + 1) * BAR_GAP) / view.width)), 0);
  const shown = [...take.bars.keys()].slice(first, last + 1).filter((played) => take.startsOnDownbeat(played));
  const jumps = shown.filter((played, i) => !i || take.bars[played].passage !== take.bars[shown[i - 1]].passage);
  const even = shown.filter((played) => {
    const { bar } = take.bars[played];
    const { label, stretch } = take.score.bars[bar];
    return (((!stretch && Number(label.split(":").at(-1))) || bar + 1) - 1) % step === 0;
  });
  const [ink, line] = [colour("quiet"), colour("line")];
  /** @type {number[][]} */
  const taken = [];
  for (const played of [...jumps, ...even]) {
    const [left, name] = [Math.round(timeToX(view, take.bars[played].start)), take.barName(played)];
    const right = left + pen.measureText(name).width + 12;
    if (left < 0 || right - 8 > view.width || taken.some(([from, to]) => left < to && right > from)) continue;
    taken.push([left, right]);
    pen.fillStyle = line;
    pen.fillRect(left, 0, 1, view.height + BAR_AXIS - 3);
    pen.fillStyle = ink;
    pen.fillText(name, left + 4, view.height + 12);
  }
  pen.fillStyle = ink;
  pen.fillText(
    take.score.bars.every(({ stretch }) => stretch) ? "Ref." : "Bar",
    6 - axisWidth(pen.canvas),
    view.height + 12,
  );
}

/** Draw one quantity between `view.pitchTop` and `view.height`. The last of the curves stands out.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Lane} lane @param {Take} take
 * @param {import("./curves.js").Curve[]} curves */
export function drawLane(pen, view, { key, name, unit, leastRange }, take, curves) {
  const [axis, bottom, { beats }] = [axisWidth(pen.canvas), view.height, take.data];
  const top = view.pitchTop + (axis > NUMBERS_WIDTH ? 0 : NAME_HEIGHT);
  const [from, to] = [Math.max(lastStarted(beats, view.start), 0), lastStarted(beats, view.start + view.span) + 2];
  const rows = curves.map((curve) => curve.beats.slice(from, to).map((beat) => beat?.[key] ?? Number.NaN));
  const values = Float64Array.from(rows.flat()).filter(Number.isFinite).sort();
  if (!values.length) return;
  // The range holds every value, unless a few wild beats would flatten the rest.
  const [lower, upper] = [0.02, 0.98].map((share) => values[Math.floor(share * values.length)]);
  const fence = (upper - lower) / (key === "tempo" ? 1 : 4);
  const [low, high] = [Math.max(values[0], lower - fence), Math.min(values[values.length - 1], upper + fence)];
  const [middle, range] = [(low + high) / 2, 1.15 * Math.max(high - low, leastRange)];
  const y = (/** @type {number} */ value) => (top + bottom) / 2 - ((value - middle) / range) * (bottom - top);

  const [ink, line, step] = [
    colour("quiet"),
    colour("line"),
    roundStep(range * Math.max(TICK_GAP / (bottom - top), 1 / MAX_TICKS)),
  ];
  pen.fillStyle = line;
  pen.fillRect(-axis, bottom, view.width + axis, 1);
  pen.textAlign = "right";
  for (let tick = step * Math.ceil((middle - range / 2) / step); y(tick) > top + 4; tick += step) {
    if (y(tick) > bottom - 4) continue;
    Object.assign(pen, { fillStyle: line, globalAlpha: 0.5 }).fillRect(-3, Math.round(y(tick)), view.width + 3, 1);
    Object.assign(pen, { fillStyle: ink, globalAlpha: 1 }).fillText(String(tick).replace("-", "−"), -6, y(tick) + 4);
  }
  pen.textAlign = "left";

  pen.save();
  pen.beginPath();
  pen.rect(0, top, view.width, bottom - top);
  pen.clip();
  for (const [index, { rendition }] of curves.entries()) {
    pen.beginPath();
    for (const [i, value] of rows[index].entries()) {
      const joined = Number.isFinite(rows[index][i - 1]) && !isBreak(take, beats[from + i - 1], beats[from + i]);
      pen[joined ? "lineTo" : "moveTo"](timeToX(view, beats[from + i].start), clamp(y(value), top + 1, bottom - 1));
    }
    const weight =
      index === curves.length - 1 ? { lineWidth: 2.2, globalAlpha: 1 } : { lineWidth: 1.1, globalAlpha: 0.7 };
    pen.setLineDash(rendition.dashed ? [5, 3] : []);
    Object.assign(pen, { strokeStyle: colour(rendition.colour), lineJoin: "round", ...weight }).stroke();
  }
  pen.restore();
  const centre = (top + bottom) / 2;
  if (axis > NUMBERS_WIDTH) {
    Object.assign(pen, { fillStyle: colour("ink") }).fillText(name, 6 - axis, centre - 2);
    Object.assign(pen, { fillStyle: ink }).fillText(unit, 6 - axis, centre + 11);
  } else Object.assign(pen, { fillStyle: colour("ink") }).fillText(`${name}, ${unit}`, 6 - axis, top);
}

/** Return whether the music stops between two beats. @param {Take} take @param {PlayedBeat} one @param {PlayedBeat} next */
const isBreak = (take, one, next) =>
  one.played !== next.played && take.bars[next.played].start > take.bars[one.played].end + 0.01;
