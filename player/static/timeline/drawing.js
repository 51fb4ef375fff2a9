// What the timeline shows of a take, for the stretch that is on screen.
import { clamp, clock, colour } from "../dom.js";
import { isLeftOut, isSameMark, lastStarted, startingIn } from "../take.js";

/** @typedef {import("../take.js").Take} Take */
/** @typedef {{ mark: Mark, x: number, y?: number, width?: number }} Handle what can be taken hold of; a note has a box */

const NUMBER_ROOM = 30; // pixels between two bar numbers
const LINE_ROOM = 7; // and between two lines

/** @param {Viewport} view @param {number} seconds */
export const timeToX = (view, seconds) => ((seconds - view.start) * view.width) / view.span;

/** @param {Viewport} view @param {number} pitch */
export function pitchToY(view, pitch) {
  return view.height - ((pitch - view.low) * (view.height - view.pitchTop)) / (view.high - view.low);
}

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
    pen.fillRect(x, view.waveTop - 6, 1, 6);
    pen.globalAlpha = 0.3;
    pen.fillRect(x, view.waveTop, 1, view.height);
    pen.globalAlpha = 1;
    handles.push({ mark: take.beatMark(beat), x });
  }
  pen.fillStyle = colour("ink");
  const [first, last] = [Math.max(lastStarted(take.bars, view.start), 0), lastStarted(take.bars, end)];
  const crowded = (last - first) * LINE_ROOM > view.width;
  let free = -Infinity;
  for (let played = first; played <= last; played++) {
    const x = Math.round(timeToX(view, take.bars[played].start));
    if (x < free && crowded) continue;
    pen.globalAlpha = 0.55;
    pen.fillRect(x, x < free ? view.waveTop - 6 : 3, 1, view.height);
    pen.globalAlpha = 1;
    handles.push({ mark: take.barLine(played), x });
    if (x < free) continue;
    const { bar, pass } = take.bars[played];
    const name = take.score.bars[bar].label + (pass > 1 ? ` (${pass})` : "");
    pen.fillText(name, x + 5, 13);
    free = x + Math.max(pen.measureText(name).width + 12, NUMBER_ROOM);
  }
  return handles;
}

/** Notes that were left out are hollow, and those that the score lacks are amber.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take @returns {Handle[]} */
export function drawNotes(pen, view, take) {
  const thickness = clamp(pitchToY(view, 0) - pitchToY(view, 1), 3, 8);
  const boxOf = (/** @type {SoundedNote & { cents?: number }} */ note) => ({
    x: timeToX(view, note.start),
    y: pitchToY(view, note.pitch + (take.data.cents + (note.cents ?? 0)) / 100),
    width: Math.max(timeToX(view, note.end) - timeToX(view, note.start) - 1, 2),
  });
  const handles = [];
  pen.fillStyle = colour("note");
  pen.strokeStyle = colour("quiet");
  for (const note of take.sounding(view.start, view.start + view.span)) {
    const box = boxOf(note);
    const top = box.y - thickness / 2;
    if (isLeftOut(note)) pen.strokeRect(box.x, top, box.width, thickness);
    else {
      pen.globalAlpha = 0.2 + (0.7 * (note.velocity ?? 70)) / 127;
      pen.fillRect(box.x, top, box.width, thickness);
      pen.globalAlpha = 1;
      pen.fillRect(box.x, top - 1, 2, thickness + 2);
    }
    handles.push({ mark: take.noteMark(note), ...box });
  }
  pen.fillStyle = colour("extra");
  for (const { x, y, width } of take.data.extras.map(boxOf)) {
    if (x + width > 0 && x < view.width) pen.fillRect(x, y - thickness / 2, width, thickness);
  }
  return handles;
}

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take */
export function drawLabels(pen, view, take) {
  for (const label of take.data.labels) {
    const { note } = label;
    const playings =
      note === undefined ? take.playingsOfBar(label.first).map((i) => take.bars[i]) : take.playingsOfNote(note);
    for (const x of playings.map(({ start }) => timeToX(view, start)).filter((x) => x > -200 && x < view.width)) {
      const width = Math.min(pen.measureText(label.text).width, 220);
      pen.fillStyle = colour("label");
      pen.fillRect(x + 1, view.waveTop + 1, width + 8, 15);
      pen.fillStyle = colour("paper");
      pen.fillText(label.text, x + 5, view.waveTop + 12, width);
    }
  }
}

/** A mark that stands out: a line with a flag, or a ring about a note's start.
 * @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Take} take
 * @param {Mark} mark @param {number} seconds @param {string} ink */
export function drawMark(pen, view, take, mark, seconds, ink) {
  const [x, note] = [Math.round(timeToX(view, seconds)), take.noteAt(mark)];
  if (!(x > -10 && x < view.width + 10)) return;
  Object.assign(pen, { fillStyle: ink, strokeStyle: ink, lineWidth: 2 });
  pen.beginPath();
  if (note) {
    pen.arc(x + 1, pitchToY(view, note.pitch + (take.data.cents + (note.cents ?? 0)) / 100), 6, 0, 2 * Math.PI);
    pen.stroke();
    return;
  }
  pen.fillRect(x - 0.5, view.waveTop, 2, view.height);
  for (const [across, down] of [
    [-5, -7],
    [6, -7],
    [0.5, 2],
  ]) {
    pen.lineTo(x + across, view.waveTop + down);
  }
  pen.fill();
}

/** The user's corrections, those that are still being worked in, and the selection.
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
  if (last) pen.fillText(clock(last.seconds, 2), timeToX(view, last.seconds) + 8, view.waveTop + 28);
}
