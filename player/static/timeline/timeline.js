// The zoomable view of the recording, with bar lines and notes on it.
//
// A drag moves along the recording. Only a grip corrects: the selected mark has one in the ruler, and a mouse finds
// one on every line there.
import { clamp, freshPen, redrawing } from "../dom.js";
import { isSameMark } from "../take.js";
import { drawCorrections, drawGrip, drawLines, drawNotes, drawSpans, RULER, timeToX } from "./drawing.js";
import { Gestures } from "./gestures.js";
import { drawLabels, LABEL_HEIGHT, layOutLabels } from "./label-lanes.js";

/** @typedef {import("./drawing.js").Handle} Handle */
/** @typedef {import("./gestures.js").Press} Press */

const WAVE_SHARE = 0.2; // of the height
const MIN_SPAN = 1; // seconds across the window
const REACH = { mouse: 6, finger: 16 }; // pixels from a mark at which it is hit

export class Timeline {
  /** @type {((pen: CanvasRenderingContext2D, view: Viewport) => void) | null} draws the sound behind the notes */
  backdrop = null;
  /** @type {((mark: Mark, seconds: number) => void) | null} with it, marks have grips */
  onMove = null;
  /** @type {{ mark: Mark, seconds: number }[]} moves that the take does not show yet */
  pending = [];
  /** @type {Viewport} */
  view = { start: 0, span: 14, width: 1, waveTop: RULER, pitchTop: RULER, height: 1, low: 40, high: 90 };
  #player;
  #canvas;
  #cursor;
  #gestures;
  /** @type {Handle[]} */
  #handles = [];
  /** @type {ReturnType<typeof layOutLabels>} */
  #labels = [];
  /** @type {{ mark: Mark, seconds: number } | null} */
  #dragged = null;
  /** @type {Mark | undefined} the mark whose grip the mouse is over */
  #hovered;
  /** @type {Mark | null} what was last selected here, and not in the score */
  #picked = null;
  #cursorSeen = true;

  /** @param {HTMLElement} root @param {import("../player.js").Player} player */
  constructor(root, player) {
    this.#player = player;
    this.#canvas = /** @type {HTMLCanvasElement} */ (root.querySelector("canvas"));
    this.#cursor = /** @type {HTMLElement} */ (root.querySelector(".cursor"));
    this.redraw = redrawing(root, () => this.#draw());
    if (innerWidth < 600) this.view.span /= 2;
    player.addEventListener("take", () => this.#fitTake());
    for (const name of ["take", "select", "loop"]) player.addEventListener(name, this.redraw);
    player.addEventListener("time", () => this.#followCursor());
    player.addEventListener("seek", () => this.#followCursor(true));
    this.#gestures = new Gestures(this.#canvas, {
      tap: (press) => this.#tap(press),
      drag: (press) => this.#startDrag(press),
      pinch: (factor, x, shift) => {
        this.zoom(factor, this.#timeAt(x));
        this.#scrollTo(this.#timeAt(-shift));
      },
    });
    this.#canvas.onpointermove = (event) => this.#gestures.active || this.#hover(this.#gestures.pressOf(event));
    this.#canvas.onpointerleave = () => this.#hover(null);
    player.keepSetting(
      "span",
      () => this.view.span,
      (span) => this.zoom(this.view.span / span),
    );
  }

  /** @param {number} factor @param {number} about the time that stays where it is */
  zoom(factor, about = clamp(this.#player.transport.now, this.view.start, this.view.start + this.view.span)) {
    const { start, span } = this.view;
    this.view.span = clamp(span / factor, MIN_SPAN, Math.max(this.#player.take.data.duration, MIN_SPAN));
    this.#scrollTo(about - ((about - start) * this.view.span) / span);
    if (factor !== 1) this.#player.tell("settle");
  }

  /** Return the time of a mark, or the time that it is being moved to. @param {Mark} mark */
  timeOf(mark) {
    const moving = [this.#dragged, ...this.pending].find((each) => each && isSameMark(each.mark, mark));
    return moving?.seconds ?? this.#player.take.timeOf(mark);
  }

  /** @param {number} x */
  #timeAt(x) {
    return this.view.start + (x * this.view.span) / this.view.width;
  }

  /** @param {number} start */
  #scrollTo(start) {
    this.view.start = clamp(start, 0, Math.max(this.#player.take.data.duration - this.view.span, 0));
    this.#placeCursor();
    this.redraw();
    this.#player.tell("scroll");
  }

  #fitTake() {
    const { take } = this.#player;
    const pitches = [...new Set(take.data.notes.map((note) => note.pitch))];
    Object.assign(this.view, { low: Math.min(...pitches, 60) - 3, high: Math.max(...pitches, 72) + 4 });
    this.#labels = layOutLabels(take);
    this.#canvas.parentElement?.style.setProperty("--label-lanes", `${LABEL_HEIGHT * this.#labels.length}px`);
    this.#hovered = undefined;
    this.zoom(1);
  }

  // The view turns like a page when the cursor leaves it, but stays where the user has scrolled to.
  #followCursor(always = false) {
    const [{ start, span }, { now, playing }] = [this.view, this.#player.transport];
    const outside = now < start || now > start + span * (playing ? 0.95 : 1);
    const turns = outside && !this.#gestures.active && (always || this.#cursorSeen);
    if (turns) this.#scrollTo(now - span * (playing ? 0.05 : 0.3));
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
    const waveTop = RULER + LABEL_HEIGHT * this.#labels.length;
    const pitchTop = waveTop + (this.backdrop ? Math.round(WAVE_SHARE * (height - waveTop)) : 0);
    Object.assign(view, { width, height, waveTop, pitchTop });
    const pen = freshPen(this.#canvas);
    this.backdrop?.(pen, view);
    drawSpans(pen, view, take, transport.loop);
    this.#handles = [...drawLines(pen, view, take), ...drawNotes(pen, view, take)];
    drawLabels(pen, view, this.#labels);
    drawCorrections(pen, view, take, [...this.pending, ...(this.#dragged ? [this.#dragged] : [])], selection);
    for (const mark of this.onMove ? [selection, this.#dragged?.mark ?? this.#hovered] : []) {
      if (mark) drawGrip(pen, view, take, mark, this.timeOf(mark));
    }
    this.#placeCursor();
  }

  /** Return the mark under a press: a note before a line, and of either the nearest. @param {Press} press */
  #markAt(press) {
    const reach = press.finger ? REACH.finger : REACH.mouse;
    const distance = (/** @type {Handle} */ { x, y, width = 0 }) => {
      if (y === undefined) return Math.abs(press.x - x) <= reach ? 1e3 + Math.abs(press.x - x) : Infinity;
      const on = Math.abs(press.y - y) <= reach && press.x >= x - reach && press.x <= x + Math.max(width, reach);
      return on && press.y > RULER ? Math.abs(press.y - y) + Math.min(Math.abs(press.x - x) / 50, 2) : Infinity;
    };
    const near = this.#handles.filter((handle) => distance(handle) < Infinity);
    return near.sort((one, other) => distance(one) - distance(other)).at(0)?.mark;
  }

  /** Return the mark whose grip is under a press. A mouse may also take the selected note by its ring.
   * @param {Press} press */
  #gripAt(press) {
    const [{ selection }, mark] = [this.#player, this.#markAt(press)];
    if (!this.onMove || press.shift) return undefined;
    const distance = selection ? Math.abs(press.x - timeToX(this.view, this.timeOf(selection))) : Infinity;
    const onSelection = selection && distance <= (press.finger ? REACH.finger + 4 : REACH.mouse + 5);
    if (press.y <= RULER) return onSelection ? selection : press.finger ? undefined : mark;
    return onSelection && !press.finger && mark?.note !== undefined && isSameMark(mark, selection) ? mark : undefined;
  }

  /** @param {Press | null} press */
  #hover(press) {
    const [grip, mark] = press && !press.finger ? [this.#gripAt(press), this.#markAt(press)] : [];
    const { take } = this.#player;
    this.#canvas.style.cursor = grip ? "ew-resize" : mark ? "pointer" : "";
    this.#canvas.title = grip ? `Drag to correct ${take.describe(grip)}` : mark ? `Select ${take.describe(mark)}` : "";
    if (grip !== this.#hovered) this.redraw();
    this.#hovered = grip;
  }

  /** @param {Press} press @returns {import("./gestures.js").Drag} */
  #startDrag(press) {
    const [player, { start, span, width }, mark] = [this.#player, this.view, this.#gripAt(press)];
    const [from, shift] = [this.#timeAt(press.x), (/** @type {number} */ x) => ((x - press.x) * span) / width];
    if (press.shift)
      return { move: (x) => player.setLoop([player.take.barAt(from), player.take.barAt(from + shift(x))]) };
    if (!mark) return { move: (x) => this.#scrollTo(start - shift(x)) };
    const origin = this.timeOf(mark);
    const show = (/** @type {number | null} */ seconds) => {
      this.#dragged = seconds === null ? null : { mark, seconds: clamp(seconds, 0, player.take.data.duration) };
      this.redraw();
    };
    const end = () => {
      const seconds = this.timeOf(mark);
      show(null);
      this.#pick(mark);
      this.onMove?.(mark, seconds);
    };
    return { move: (x) => show(origin + shift(x)), end, cancel: () => show(null) };
  }

  // A note that was picked in the score stays selected, so that its right place can be looked for here.
  /** @param {Press} press */
  #tap(press) {
    const [{ selection, take }, mark] = [this.#player, this.#markAt(press)];
    const fromScore = selection?.note !== undefined && !(this.#picked && isSameMark(this.#picked, selection));
    const picks = mark && (!fromScore || press.y <= RULER);
    if (picks) this.#pick(mark);
    this.#player.seek(picks && mark.note === undefined ? take.timeOf(mark) : this.#timeAt(press.x));
  }

  /** @param {Mark} mark */
  #pick(mark) {
    this.#picked = mark;
    this.#player.select(mark);
  }
}
