// The whole take at a glance: its tempo and loudness, and those of the other takes at the same places in the music.
import { clamp, colour, freshPen, redrawing, takeColour } from "../dom.js";
import { drawSpans } from "../timeline/drawing.js";

/** @typedef {[number, number][]} Points seconds and values; NaN breaks the line */

export class Curves {
  #player;
  #canvas;
  #width = 0;

  /** @param {HTMLElement} root @param {import("../player.js").Player} player */
  constructor(root, player) {
    this.#player = player;
    this.#canvas = /** @type {HTMLCanvasElement} */ (root.querySelector("canvas"));
    const [cursor, frame] = /** @type {HTMLElement[]} */ (
      [".cursor", ".frame"].map((name) => root.querySelector(name))
    );
    const overlay = () => {
      const [scale, { start, span }] = [this.#width / player.take.data.duration, player.timeline.view];
      cursor.style.transform = `translateX(${scale * player.transport.now}px)`;
      Object.assign(frame.style, { left: `${scale * start}px`, width: `${scale * span}px` });
    };
    const redraw = redrawing(root, () => {
      this.#draw();
      overlay();
    });
    for (const name of ["take", "loop"]) player.addEventListener(name, redraw);
    for (const name of ["time", "scroll"]) player.addEventListener(name, overlay);
    this.#canvas.addEventListener("pointerdown", (down) => {
      const time = (/** @type {PointerEvent} */ event) => (player.take.data.duration * event.offsetX) / this.#width;
      const from = time(down);
      this.#canvas.setPointerCapture(down.pointerId);
      this.#canvas.onpointerup = (up) => {
        if (Math.abs(up.clientX - down.clientX) < 5) player.seek(from);
        else player.setLoop([player.take.barAt(from), player.take.barAt(time(up))]);
      };
    });
  }

  #draw() {
    const { take, takes, transport } = this.#player;
    const [width, height] = [this.#canvas.clientWidth, this.#canvas.clientHeight];
    const pen = freshPen(this.#canvas);
    this.#width = width;
    const whole = { start: 0, span: take.data.duration, width, height, waveTop: 0, pitchTop: height, low: 0, high: 1 };
    drawSpans(pen, whole, take, transport.loop);
    const heard = takes.some((each) => each.data.beats.some((beat) => beat.loudness !== undefined));
    const split = heard ? Math.round(height * 0.56) : height;
    const tempi = takes.map((each) => this.#points(each, (beat) => Math.log(beat.tempo)));
    this.#drawLane(pen, tempi, [0, split], 0.15, (low, high) => {
      return `Tempo ${Math.round(Math.exp(low))}–${Math.round(Math.exp(high))}`;
    });
    if (!heard) return;
    pen.fillStyle = colour("line");
    pen.fillRect(0, split, width, 1);
    const levels = takes.map((each) => this.#points(each, (beat) => beat.loudness ?? Number.NaN));
    this.#drawLane(pen, levels, [split, height], 4, (low, high) => `Loudness, over ${Math.round(high - low)} dB`);
  }

  /** A take's values, at the times at which the take being heard has those beats.
   * @param {import("../take.js").Take} other @param {(beat: PlayedBeat) => number} value @returns {Points} */
  #points(other, value) {
    const { take } = this.#player;
    const beats = new Map(other.data.beats.map((beat) => [`${beat.played} ${beat.number}`, beat]));
    return take.data.beats.map((beat) => {
      const same = other === take ? beat : beats.get(`${other.counterpart(take.bars[beat.played])} ${beat.number}`);
      return [beat.start, same ? value(same) : Number.NaN];
    });
  }

  /** @param {CanvasRenderingContext2D} pen @param {Points[]} curves @param {[number, number]} edges
   * @param {number} least the smallest range to spread over the lane @param {(low: number, high: number) => string} name */
  #drawLane(pen, curves, [top, bottom], least, name) {
    const { take, takes } = this.#player;
    const values = Float64Array.from(curves.flat(), ([, value]) => value).filter(Number.isFinite);
    if (!values.sort().length) return;
    // A few wild beats must not flatten the rest.
    const [low, high] = [0.02, 0.98].map((share) => values[Math.floor(share * values.length)]);
    const range = 1.35 * Math.max(high - low, least);
    const y = (/** @type {number} */ value) =>
      clamp((top + bottom) / 2 - ((value - (low + high) / 2) / range) * (bottom - top), top + 1, bottom - 1);
    const current = takes.indexOf(take);
    for (const index of [...takes.keys()].filter((each) => each !== current).concat(current)) {
      pen.beginPath();
      let joined = false;
      for (const [seconds, value] of curves[index]) {
        if (Number.isFinite(value))
          pen[joined ? "lineTo" : "moveTo"]((this.#width * seconds) / take.data.duration, y(value));
        joined = Number.isFinite(value);
      }
      const weight = index === current ? { lineWidth: 1.7, globalAlpha: 1 } : { lineWidth: 1.1, globalAlpha: 0.75 };
      Object.assign(pen, { strokeStyle: takeColour(index), lineJoin: "round", ...weight }).stroke();
    }
    Object.assign(pen, { fillStyle: colour("chrome"), globalAlpha: 0.85 });
    pen.fillRect(4, top + 4, pen.measureText(name(low, high)).width + 8, 14);
    Object.assign(pen, { fillStyle: colour("quiet"), globalAlpha: 1 });
    pen.fillText(name(low, high), 8, top + 15);
  }
}
