// The tempo and loudness of every take that is shown, at the times at which the sounding take has the same beats.
import { byId, control, freshPen, redrawing } from "../dom.js";
import { drawSpans, timeToX } from "../timeline/drawing.js";
import { Gestures } from "../timeline/gestures.js";
import { axisWidth, BAR_AXIS, drawBarAxis, drawLane } from "./plot.js";
import { Readout } from "./readout.js";

/** @typedef {import("../takes/rendition.js").Rendition} Rendition */
/** @typedef {{ rendition: Rendition, beats: (PlayedBeat | undefined)[] }} Curve its beat for each of the sounding take's */

/** @param {ScoreData} score @returns {import("./plot.js").Lane[]} */
const lanesOf = (score) => [
  { key: "tempo", name: "Tempo", unit: score.tempoUnit, leastRange: 12 },
  { key: "loudness", name: "Loudness", unit: "rel. dB", leastRange: 4 },
];

export class Curves {
  #player;
  #canvas;
  /** @type {Curve[]} */
  #curves = [];
  /** @type {import("./plot.js").Lane[]} */
  #lanes = [];
  #width = 0;

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    const [root, readout] = [byId("plot"), new Readout(player)];
    this.#player = player;
    this.#canvas = /** @type {HTMLCanvasElement} */ (root.querySelector("canvas"));
    const redraw = redrawing(root, () => this.#draw());
    const pair = () => {
      this.#curves = player.renditions.filter((each) => player.isShown(each)).map((each) => this.#curveOf(each));
      const has = (/** @type {"tempo" | "loudness"} */ key) =>
        this.#curves.some(({ beats }) => beats.some((beat) => beat?.[key] !== undefined));
      this.#lanes = lanesOf(player.score).filter(({ key }) => has(key));
      readout.list(this.#curves, this.#lanes);
      redraw();
    };
    for (const name of ["rendition", "shown"]) player.addEventListener(name, pair);
    player.addEventListener("loop", redraw);
    player.addEventListener("time", () => this.#placeCursor());
    player.addEventListener("scroll", () => (control("zoom-curves").checked ? redraw() : this.#placeCursor()));
    control("zoom-curves").addEventListener("change", redraw);
    new Gestures(this.#canvas, {
      tap: ({ x }) => player.seek(this.#timeAt(x)),
      drag: (press) => this.#startLoop(this.#timeAt(press.x)),
      pinch: (factor) => player.timeline.zoom(factor),
    });
  }

  /** The stretch that is shown, on a canvas whose left edge is the axis of values. @returns {Viewport} */
  #view() {
    const { take, timeline } = this.#player;
    const { start, span } = control("zoom-curves").checked ? timeline.view : { start: 0, span: take.data.duration };
    return {
      start,
      span,
      width: this.#width - axisWidth(this.#canvas),
      waveTop: 0,
      pitchTop: 0,
      height: 0,
      low: 0,
      high: 1,
    };
  }

  /** @param {number} x */
  #timeAt(x) {
    const { start, span, width } = this.#view();
    return start + (Math.max(x - axisWidth(this.#canvas), 0) * span) / width;
  }

  /** @param {number} from @returns {import("../timeline/gestures.js").Drag} */
  #startLoop(from) {
    const [player, { take, loop }] = [this.#player, this.#player];
    return {
      move: (x) => player.setLoop([take.barAt(from), take.barAt(this.#timeAt(x))]),
      cancel: () => player.setLoop(loop),
    };
  }

  /** @param {Rendition} rendition @returns {Curve} */
  #curveOf(rendition) {
    const { take, renditions } = this.#player;
    /** @type {(number | undefined)[]} the rendition's playing of each of the sounding take's bars */
    const playings = [];
    for (const own of renditions.filter((each) => each.take === take)) {
      for (let played = own.first; played <= own.last; played++) playings[played] = rendition.find(own.barPass(played));
    }
    const beats = take.data.beats.map(({ played, number }) => {
      return rendition.take.beatsOfBar(playings[played] ?? -1).find((beat) => beat.number === number);
    });
    return { rendition, beats };
  }

  #draw() {
    const { take, transport, rendition } = this.#player;
    this.#width = this.#canvas.clientWidth;
    if (!this.#width) return;
    const [pen, height] = [freshPen(this.#canvas), this.#canvas.clientHeight - BAR_AXIS];
    const view = { ...this.#view(), height };
    pen.translate(axisWidth(this.#canvas), 0);
    pen.save();
    pen.translate(0, height);
    drawSpans(pen, { ...view, height: BAR_AXIS, pitchTop: BAR_AXIS }, take, null); // doubts tint only the bar numbers
    pen.restore();
    drawSpans(pen, view, take, transport.loop);
    drawBarAxis(pen, view, take);
    const soundingLast = [...this.#curves].sort(
      (a, b) => Number(a.rendition === rendition) - Number(b.rendition === rendition),
    );
    for (const [index, lane] of this.#lanes.entries()) {
      const [top, bottom] = [index, index + 1].map((edge) => Math.round((edge * height) / this.#lanes.length));
      drawLane(pen, { ...view, pitchTop: top, height: bottom }, lane, take, soundingLast);
    }
    this.#placeCursor();
  }

  #placeCursor() {
    const [{ transport, timeline }, view] = [this.#player, this.#view()];
    const [cursor, frame] = /** @type {NodeListOf<HTMLElement>} */ (byId("plot").querySelectorAll(".cursor, .frame"));
    const x = timeToX(view, transport.now);
    cursor.style.transform = `translateX(${x < 0 ? -9 : axisWidth(this.#canvas) + x}px)`;
    frame.hidden = view.span === timeline.view.span;
    frame.style.left = `${axisWidth(this.#canvas) + timeToX(view, timeline.view.start)}px`;
    frame.style.width = `${(view.width * timeline.view.span) / view.span}px`;
  }
}
