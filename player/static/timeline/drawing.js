// What the timeline shows of a take, for the stretch that is on screen.
import { clamp, clock, colour } from "../dom.js";
import { isSameMark, lastStarted, startingIn } from "../take.js";

/** @typedef {import("../take.js").Take} Take */
/** @typedef {{ mark: Mark, x: number, y?: number, width?: number }} Handle a mark that can be clicked; a note has a box */

export const RULER = 30; // pixels high
const NUMBER_ROOM = 30; // pixels between two bar numbers
const LINE_ROOM = 7; // and between two lines

/** @param {Viewport} view @param {number} seconds */
export const timeToX = (view, seconds) => ((seconds - view.start) * view.width) / view.span;

/** @param {Viewport} view @param {number} pitch */
export function pitchToY(view, pitch) {
  return view.height - ((pitch - view.low) * (view.height - view.pitchTop)) / (view.high - view.low);
}

/** @param {Viewport} view @param {Take} take @param {SoundedNote & { cents?: number }} note */
const noteToY = (view, take, note) => pitchToY(view, note.pitch + (take.data.cents + (note.cents ?? 0)) / 100);

/** Tint what is doubtful, looped, or not this music.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take @param {[number, number] | null} loop */
export function drawSpans(pen, view, take, loop) {
  const fill = (/** @type {number} */ start, /** @type {number} */ end, /** @type {number} */ height) => {
    const [left, right] = [Math.max(timeToX(view, start), 0), Math.min(timeToX(view, end), view.width)];
    if (right > left) pen.fillRect(left, 0, right - left, height);
  };
  pen.fillStyle = colour("veil");
  for (const region of take.data.regions) fill(region.start, region.end, view.height);
  pen.fillStyle = colour("doubt");
  for (const bar of take.bars) if (bar.doubtful) fill(bar.start, bar.end, view.pitchTop);
  pen.fillStyle = colour("loop");
  if (loop) fill(...loop, view.height);
}

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take @returns {Handle[]} */
export function drawLines(pen, view, take) {
  const [end, handles] = [view.start + view.span, /** @type {Handle[]} */ ([])];
  const beats = startingIn(take.data.beats, view.start, end);
  pen.fillStyle = colour("quiet");
  for (const beat of beats.length * LINE_ROOM < view.width ? beats : []) {
    if (beat.quarter === take.bars[beat.played].quarters[0]) continue;
    const x = Math.round(timeToX(view, beat.start));
    pen.fillRect(x, RULER - 8, 1, 8);
    pen.globalAlpha = 0.3;
    pen.fillRect(x, RULER, 1, view.height);
    pen.globalAlpha = 1;
    handles.push({ mark: take.beatMark(beat), x });
  }
  pen.fillStyle = colour("ink");
  const [first, last] = [Math.max(lastStarted(take.bars, view.start), 0), lastStarted(take.bars, end)];
  const crowded = (last - first) * LINE_ROOM > view.width;
  let free = -Infinity;
  for (let played = first; played <= last; played++) {
    const x = Math.round(timeToX(view, take.bars[played].start));
    const numbered = x >= free && !take.score.bars[take.bars[played].bar].upbeat;
    if (!numbered && crowded) continue;
    pen.globalAlpha = take.score.bars[take.bars[played].bar].stretch ? 0.2 : 0.55;
    pen.fillRect(x, numbered ? 3 : RULER - 8, 1, view.height);
    pen.globalAlpha = 1;
    handles.push({ mark: take.barLine(played), x });
    if (!numbered) continue;
    const name = take.barName(played);
    pen.fillText(name, x + 5, 13);
    free = x + Math.max(pen.measureText(name).width + 12, NUMBER_ROOM);
  }
  return handles;
}

/** Notes that were left out are hollow, and those that the score lacks are magenta.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take @returns {Handle[]} */
export function drawNotes(pen, view, take) {
  const thickness = clamp(pitchToY(view, 0) - pitchToY(view, 1), 3, 8);
  const boxOf = (/** @type {SoundedNote} */ note) => ({
    x: timeToX(view, note.start),
    y: noteToY(view, take, note),
    width: Math.max(timeToX(view, note.end) - timeToX(view, note.start) - 1, 2),
  });
  const handles = [];
  pen.fillStyle = colour("note");
  pen.strokeStyle = colour("quiet");
  for (const note of take.sounding(view.start, view.start + view.span)) {
    const box = boxOf(note);
    const top = box.y - thickness / 2;
    if (note.leftOut) pen.strokeRect(box.x, top, box.width, thickness);
    else {
      pen.globalAlpha = 0.2 + (0.7 * (note.velocity ?? 70)) / 127;
      pen.fillRect(box.x, top, box.width, thickness);
      pen.globalAlpha = 1;
      pen.fillRect(box.x, top - 1, 2, thickness + 2);
    }
    handles.push({ mark: take.noteMark(note), ...box });
  }
  pen.fillStyle = colour("found");
  for (const { x, y, width } of take.data.extras.map(boxOf)) {
    if (x + width > 0 && x < view.width) pen.fillRect(x, y - thickness / 2, width, thickness);
  }
  return handles;
}

/** Draw a mark that stands out: a line with a flag, or a ring about a note's start.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take
 * @param {Mark} mark @param {number} seconds @param {string} ink */
function drawMark(pen, view, take, mark, seconds, ink) {
  const [x, note] = [Math.round(timeToX(view, seconds)), take.noteAt(mark)];
  if (!(x > -10 && x < view.width + 10)) return;
  Object.assign(pen, { fillStyle: ink, strokeStyle: ink, lineWidth: 2 });
  pen.beginPath();
  if (note) {
    pen.arc(x + 1, noteToY(view, take, note), 6, 0, 2 * Math.PI);
    pen.stroke();
    return;
  }
  pen.fillRect(x - 0.5, RULER, 2, view.height);
  for (const [across, down] of [
    [-5, -7],
    [6, -7],
    [0.5, 2],
  ]) {
    pen.lineTo(x + across, RULER + down);
  }
  pen.fill();
}

/** Draw the user's corrections, those that are still being worked in, and the selection.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take
 * @param {{ mark: Mark, seconds: number }[]} moving @param {Mark | null} selection */
export function drawCorrections(pen, view, take, moving, selection) {
  const [own, chosen] = [colour("own"), colour("calm")];
  if (selection) drawMark(pen, view, take, selection, take.timeOf(selection), chosen);
  for (const correction of take.data.corrections) {
    if (moving.some(({ mark }) => isSameMark(mark, correction))) continue;
    drawMark(pen, view, take, correction, correction.seconds, own);
  }
  for (const { mark, seconds } of moving) drawMark(pen, view, take, mark, seconds, own);
  const last = moving.at(-1);
  if (!last) return;
  const x = timeToX(view, last.seconds) + 8;
  Object.assign(pen, { strokeStyle: colour("paper"), lineWidth: 4, lineJoin: "round" });
  pen.strokeText(clock(last.seconds, 2), x, view.pitchTop + 14);
  pen.fillText(clock(last.seconds, 2), x, view.pitchTop + 14);
}

/** Draw the grip by which a mark is dragged, in the ruler. A note's grip has a line down to the note.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take @param {Mark} mark @param {number} seconds */
export function drawGrip(pen, view, take, mark, seconds) {
  const [x, y, note] = [Math.round(timeToX(view, seconds)) + 0.5, RULER - 8, take.noteAt(mark)];
  if (!(x > -12 && x < view.width + 12)) return;
  pen.fillStyle = colour("calm");
  if (note) pen.fillRect(x - 0.5, y, 1, noteToY(view, take, note) - y - 6);
  pen.beginPath();
  pen.roundRect(x - 12, y - 7, 24, 14, 7);
  pen.fill();
  pen.fillStyle = colour("paper");
  for (const side of [-1, 1]) {
    pen.beginPath();
    pen.moveTo(x + 3 * side, y - 3.5);
    pen.lineTo(x + 8 * side, y);
    pen.lineTo(x + 3 * side, y + 3.5);
    pen.fill();
  }
}
