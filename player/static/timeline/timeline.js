// The zoomable view of the recording, with bar lines and notes on it: scrolling, clicking and dragging.
import { clamp, freshPen, redrawing } from "../dom.js";
import { isSameMark } from "../take.js";
import { drawCorrections, drawLabels, drawLines, drawNotes, drawSpans, timeToX } from "./drawing.js";

/** @typedef {import("./drawing.js").Handle} Handle */

const RULER = 22; // pixels
const WAVE = 0.22; // of the height
const CLOSEST = 1; // seconds across the window
const SLOP = 4; // pixels that a click may move

export class Timeline {
  /** @type {((pen: CanvasRenderingContext2D, view: Viewport) => void) | null} draws the sound behind the notes */
  backdrop = null;
  /** @type {((mark: Mark, seconds: number) => void) | null} with it, marks can be dragged */
  onMove = null;
  /** @type {{ mark: Mark, seconds: number }[]} moves that the take does not show yet */
  pending = [];
  /** @type {Viewport} */
  view = { start: 0, span: 14, width: 1, waveTop: RULER, pitchTop: RULER, height: 1, low: 40, high: 90 };
  #player;
  #canvas;
  #cursor;
  /** @type {Handle[]} */
  #handles = [];
  /** @type {{ mark: Mark, seconds: number } | null} */
  #dragged = null;
  /** @type {Mark | null} what was last selected here, and not in the score */
  #picked = null;
  #held = false;
  #cursorSeen = true;

  /** @param {HTMLElement} root @param {import("../player.js").Player} player */
  constructor(root, player) {
    this.#player = player;
    this.#canvas = /** @type {HTMLCanvasElement} */ (root.querySelector("canvas"));
    this.#cursor = /** @type {HTMLElement} */ (root.querySelector(".cursor"));
    this.redraw = redrawing(root, () => this.#draw());
    player.addEventListener("take", () => this.#fitPitches());
    for (const name of ["take", "select", "loop"]) player.addEventListener(name, this.redraw);
    player.addEventListener("time", () => this.#followCursor());
    player.addEventListener("seek", () => this.#followCursor(true));
    this.#canvas.addEventListener("pointerdown", (event) => event.button === 0 && this.#press(event));
    this.#canvas.addEventListener("pointermove", (event) => this.#held || this.#hover(event));
    this.#canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** @param {number} factor @param {number} about the time that stays where it is */
  zoom(factor, about = clamp(this.#player.transport.now, this.view.start, this.view.start + this.view.span)) {
    const { start, span } = this.view;
    this.view.span = clamp(span / factor, CLOSEST, Math.max(this.#player.take.data.duration, CLOSEST));
    this.#scrollTo(about - ((about - start) * this.view.span) / span);
  }

  /** @param {number} start */
  #scrollTo(start) {
    this.view.start = clamp(start, 0, Math.max(this.#player.take.data.duration - this.view.span, 0));
    this.redraw();
    this.#player.dispatchEvent(new Event("scroll"));
  }

  #fitPitches() {
    const pitches = [...new Set(this.#player.take.data.notes.map((note) => note.pitch))];
    Object.assign(this.view, { low: Math.min(...pitches, 60) - 3, high: Math.max(...pitches, 72) + 4 });
    this.zoom(1);
  }

  // The view turns like a page when the cursor leaves it, but stays where the user has scrolled to.
  #followCursor(always = false) {
    const [{ start, span }, { now, playing }] = [this.view, this.#player.transport];
    const outside = now < start || now > start + span * (playing ? 0.95 : 1);
    if (outside && !this.#held && (always || this.#cursorSeen)) this.#scrollTo(now - span * (playing ? 0.05 : 0.3));
    this.#placeCursor();
  }

  #placeCursor() {
    const x = timeToX(this.view, this.#player.transport.now);
    this.#cursorSeen = x >= 0 && x <= this.view.width;
    this.#cursor.style.transform = `translateX(${clamp(x, -9, this.view.width + 9)}px)`;
  }

  #draw() {
    const [{ take, selection, transport }, view] = [this.#player, this.view];
    const [width, height] = [this.#canvas.clientWidth, this.#canvas.clientHeight];
    if (!width) return;
    Object.assign(view, { width, height, pitchTop: RULER + (this.backdrop ? Math.round(WAVE * height) : 0) });
    const pen = freshPen(this.#canvas);
    this.backdrop?.(pen, view);
    drawSpans(pen, view, take, transport.loop);
    this.#handles = [...drawLines(pen, view, take), ...drawNotes(pen, view, take)];
    drawLabels(pen, view, take);
    drawCorrections(pen, view, take, [...this.pending, ...(this.#dragged ? [this.#dragged] : [])], selection);
    this.#placeCursor();
  }

  /** A note before a line, and of either the nearest. @param {PointerEvent} event */
  #markAt({ offsetX, offsetY, pointerType }) {
    const reach = pointerType === "touch" ? 14 : 5;
    const distance = (/** @type {Handle} */ { x, y, width = 0 }) => {
      if (y === undefined) return Math.abs(offsetX - x) <= reach ? 1e3 + Math.abs(offsetX - x) : Infinity;
      const on = Math.abs(offsetY - y) <= reach && offsetX >= x - reach && offsetX <= x + Math.max(width, reach);
      return on ? Math.abs(offsetY - y) + Math.min(Math.abs(offsetX - x) / 50, 2) : Infinity;
    };
    const near = this.#handles.filter((handle) => distance(handle) < Infinity);
    return near.sort((one, other) => distance(one) - distance(other))[0]?.mark;
  }

  /** @param {PointerEvent} event */
  #hover(event) {
    const mark = this.#markAt(event);
    this.#canvas.style.cursor = mark && this.onMove ? "ew-resize" : "";
    this.#canvas.title = mark ? `${this.onMove ? "Drag" : "Go to"} ${this.#player.take.describe(mark)}` : "";
  }

  /** @param {PointerEvent} down */
  #press(down) {
    const [player, canvas, { start, span, width }] = [this.#player, this.#canvas, this.view];
    const [mark, from] = [this.#markAt(down), start + (down.offsetX * span) / width];
    const shift = (/** @type {PointerEvent} */ event) => ((event.clientX - down.clientX) * span) / width;
    let moved = false;
    this.#held = true;
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = (event) => {
      moved ||= Math.abs(event.clientX - down.clientX) > SLOP;
      if (!moved) return;
      if (down.shiftKey) player.setLoop([player.take.barAt(from), player.take.barAt(from + shift(event))]);
      else if (mark && this.onMove) {
        this.#dragged = { mark, seconds: clamp(player.take.timeOf(mark) + shift(event), 0, player.take.data.duration) };
        this.redraw();
      } else this.#scrollTo(start - shift(event));
    };
    const release = (/** @type {PointerEvent} */ event) => {
      const dragged = this.#dragged;
      Object.assign(canvas, { onpointermove: null, onpointerup: null, onpointercancel: null });
      this.#dragged = null;
      this.#held = false;
      this.redraw();
      if (event.type === "pointercancel") return;
      if (dragged) {
        this.#pick(dragged.mark);
        this.onMove?.(dragged.mark, dragged.seconds);
      } else if (!moved) this.#click(mark, from);
    };
    Object.assign(canvas, { onpointerup: release, onpointercancel: release });
  }

  // A note that was picked in the score stays selected, so that its right place can be looked for here.
  /** @param {Mark | undefined} mark @param {number} seconds */
  #click(mark, seconds) {
    const { selection, take } = this.#player;
    const searching = selection?.note !== undefined && !(this.#picked && isSameMark(this.#picked, selection));
    if (mark && !searching) this.#pick(mark);
    this.#player.seek(mark && !searching && mark.note === undefined ? take.timeOf(mark) : seconds);
  }

  /** @param {Mark} mark */
  #pick(mark) {
    this.#picked = mark;
    this.#player.select(mark);
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const { start, span, width } = this.view;
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 20 : 1));
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) this.#scrollTo(start + ((across || down) * span) / width);
    else this.zoom(Math.exp(-down / (event.ctrlKey ? 100 : 400)), start + (event.offsetX * span) / width);
  }
}
