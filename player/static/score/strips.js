// The score's strips, one for each system. Those of a long work come packed, and are drawn only near the window.
import { svgElement, toBlob } from "../dom.js";

const SHADE_MARGIN = 250; // above and below a bar's staves, in Verovio's units

/** @param {Element} element */
export const scoreId = (element) => element.getAttribute("data-id") ?? "";

export class Strips {
  /** @type {HTMLElement[]} */
  all = [];
  /** @type {Map<string, HTMLElement>} the strip of each bar */
  ofBar = new Map();
  /** @type {Map<string, SVGGraphicsElement>} the notes and bars that are drawn just now */
  elements = new Map();
  #root;
  #onDrawn;
  #observer;
  /** @type {Set<Element>} */
  #near = new Set();
  /** @type {WeakMap<Element, string>} the SVG of strips that have been unpacked */
  #drawings = new WeakMap();

  /** @param {HTMLElement} root @param {(strip: HTMLElement, elements: SVGGraphicsElement[]) => void} onDrawn */
  constructor(root, onDrawn) {
    this.#root = root;
    this.#onDrawn = onDrawn;
    const notice = (/** @type {IntersectionObserverEntry[]} */ entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) this.#approach(/** @type {HTMLElement} */ (target));
        else this.#leave(target);
      }
    };
    this.#observer = new IntersectionObserver(notice, { root, rootMargin: "150% 0px" });
    addEventListener("beforeprint", () => {
      for (const strip of this.all) this.#draw(strip);
    });
  }

  /** Take up the strips that are in the page. */
  read() {
    this.#observer.disconnect();
    for (const held of [this.elements, this.ofBar, this.#near]) held.clear();
    this.all = [.../** @type {NodeListOf<HTMLElement>} */ (this.#root.querySelectorAll(".strip"))];
    for (const strip of this.all) {
      for (const id of JSON.parse(strip.dataset.bars ?? "[]")) this.ofBar.set(id, strip);
      if (strip.dataset.packed) this.#observer.observe(strip);
      else this.#register(strip);
    }
    this.#unpackAll();
  }

  // Printing cannot wait for strips to be unpacked, so that is done beforehand.
  async #unpackAll() {
    for (const strip of this.all) if (strip.isConnected && strip.dataset.packed) await this.#unpack(strip);
  }

  /** @param {HTMLElement} strip */
  async #unpack(strip) {
    if (this.#drawings.has(strip)) return;
    const packed = toBlob(strip.dataset.packed ?? "").stream();
    this.#drawings.set(strip, await new Response(packed.pipeThrough(new DecompressionStream("deflate"))).text());
  }

  /** @param {HTMLElement} strip */
  async #approach(strip) {
    this.#near.add(strip);
    await this.#unpack(strip);
    if (this.#near.has(strip)) this.#draw(strip);
  }

  /** @param {HTMLElement} strip */
  #draw(strip) {
    if (strip.firstChild || !this.#drawings.has(strip)) return;
    strip.innerHTML = this.#drawings.get(strip) ?? "";
    this.#register(strip);
  }

  /** @param {Element} strip */
  #leave(strip) {
    this.#near.delete(strip);
    for (const element of strip.querySelectorAll("g.note, g.measure")) this.elements.delete(scoreId(element));
    strip.replaceChildren();
  }

  /** @param {HTMLElement} strip */
  #register(strip) {
    const elements = [.../** @type {NodeListOf<SVGGraphicsElement>} */ (strip.querySelectorAll("g.note, g.measure"))];
    for (const element of elements) {
      const id = scoreId(element);
      this.elements.set(id, element);
      if (id && !document.getElementById(id)) element.id = id; // the page's own ids come first
      if (element.classList.contains("measure")) addShade(element);
    }
    this.#onDrawn(strip, elements);
  }
}

/** Add a box behind an engraved bar. Its size comes from the staff lines, since getBBox would lay out every strip.
 * @param {Element} measure */
function addShade(measure) {
  const lines = [...measure.querySelectorAll(":scope > .staff > path")];
  const points = lines.flatMap((line) => line.getAttribute("d")?.match(/-?[\d.]+/g) ?? []).map(Number);
  if (!points.length) return;
  const [xs, ys] = [0, 1].map((axis) => points.filter((_, index) => index % 2 === axis));
  const [x, y] = [Math.min(...xs), Math.min(...ys) - SHADE_MARGIN];
  const size = { width: Math.max(...xs) - x, height: Math.max(...ys) + SHADE_MARGIN - y };
  measure.prepend(svgElement("rect", { class: "shade", x, y, ...size }));
}
