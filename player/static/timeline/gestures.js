// Turning the mouse, fingers and the wheel into gestures: a tap, a drag, a pinch. Positions are pixels in the element.

const SLOP = { mouse: 4, finger: 9 }; // pixels that a tap may move

/** @typedef {{ x: number, y: number, finger: boolean, shift: boolean }} Press */
/** @typedef {{ move: (x: number) => void, end?: () => void, cancel?: () => void }} Drag */
/** @typedef {object} GestureHandlers
 * @property {(press: Press) => void} tap
 * @property {(press: Press) => Drag} drag starts a drag, once a press has moved
 * @property {(factor: number, x: number, shift: number) => void} pinch zooms about x, and moves by `shift`
 */

export class Gestures {
  /** @type {Map<number, number>} where each pointer that is down lies across the element */
  #pointers = new Map();
  /** @type {Press | null} the only pointer that is down, while it may become a tap or a drag */
  #press = null;
  /** @type {Drag | null} */
  #drag = null;
  #element;
  #handlers;

  /** @param {HTMLElement} element @param {GestureHandlers} handlers */
  constructor(element, handlers) {
    this.#element = element;
    this.#handlers = handlers;
    element.addEventListener("pointerdown", (event) => event.button === 0 && this.#down(event));
    element.addEventListener("pointermove", (event) => this.#pointers.has(event.pointerId) && this.#move(event));
    element.addEventListener("pointerup", (event) => this.#up(event));
    element.addEventListener("lostpointercapture", (event) => {
      if (this.#pointers.delete(event.pointerId)) this.#cancel();
    });
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#cancel());
  }

  get active() {
    return this.#pointers.size > 0;
  }

  /** @param {MouseEvent} event @returns {Press} */
  pressOf(event) {
    const { left, top } = this.#element.getBoundingClientRect();
    const finger = event instanceof PointerEvent && event.pointerType === "touch";
    return { x: event.clientX - left, y: event.clientY - top, finger, shift: event.shiftKey };
  }

  /** A second finger makes a pinch of whatever the first has begun. @param {PointerEvent} event */
  #down(event) {
    const press = this.pressOf(event);
    this.#cancel();
    this.#element.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, press.x);
    if (this.#pointers.size === 1) this.#press = press;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [[a, b], { x }, press] = [this.#pointers.values(), this.pressOf(event), this.#press];
    this.#pointers.set(event.pointerId, x);
    if (this.#pointers.size === 2) {
      const [c, d] = this.#pointers.values();
      const spread = (/** @type {number} */ distance) => Math.max(Math.abs(distance), 30); // one finger above the other
      this.#handlers.pinch(spread(d - c) / spread(b - a), (a + b) / 2, (c + d - a - b) / 2);
    } else if (press) {
      if (Math.abs(x - press.x) > (press.finger ? SLOP.finger : SLOP.mouse)) this.#drag ??= this.#handlers.drag(press);
      this.#drag?.move(x);
    }
  }

  /** @param {PointerEvent} event */
  #up(event) {
    const [press, drag] = [this.#press, this.#drag];
    this.#pointers.delete(event.pointerId);
    this.#press = this.#drag = null;
    if (drag) drag.end?.();
    else if (press) this.#handlers.tap(press);
  }

  #cancel() {
    this.#drag?.cancel?.();
    this.#press = this.#drag = null;
  }

  /** A trackpad's pinch comes as the wheel with Ctrl. @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 20 : 1));
    const { x } = this.pressOf(event);
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) this.#handlers.pinch(1, x, -(across || down));
    else this.#handlers.pinch(Math.exp(-down / (event.ctrlKey ? 100 : 400)), x, 0);
  }
}
