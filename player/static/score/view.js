// The engraved score: it lights notes, marks bars, scrolls and reports clicks. It knows nothing of time or sound.
import { toBlob } from "../dom.js";

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = 250; // of a bar's shade, above and below its staves; in Verovio's units

/** @typedef {{ bar: string, note?: string, text: string }} Caption */

export class ScoreView {
  #root;
  /** @type {Map<string, SVGGraphicsElement>} the notes and bars that are drawn just now */
  #elements = new Map();
  /** @type {Map<string, HTMLElement>} the strip of each bar */
  #strips = new Map();
  /** @type {Map<string, Set<string>>} the ids that have each class */
  #marks = new Map();
  /** @type {Map<string, string>} */
  #tints = new Map();
  /** @type {Caption[]} */
  #captions = [];
  /** @type {Element | null} */
  #system = null;
  /** @type {string | null} a bar to go to, once its strip is drawn */
  #awaited = null;
  /** @type {Set<Element>} */
  #near = new Set();
  #observer;
  #pass = 1;

  /** @param {HTMLElement} root */
  constructor(root) {
    this.#root = root;
    const notice = (/** @type {IntersectionObserverEntry[]} */ entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) this.#unpack(/** @type {HTMLElement} */ (target));
        else this.#empty(target);
      }
    };
    this.#observer = new IntersectionObserver(notice, { root, rootMargin: "150% 0px" });
    this.#registerStrips();
  }

  /** Show another engraving of the same score, with the same bar in view. @param {string} html from engraving.py */
  replace(html) {
    const top = this.#root.getBoundingClientRect().top;
    const first = [...this.#strips].find(([, strip]) => strip.getBoundingClientRect().bottom > top + 40);
    const scrolled = this.#root.scrollTop > 0;
    this.#observer.disconnect();
    this.#root.innerHTML = html;
    this.#registerStrips();
    if (first && scrolled) this.#strips.get(first[0])?.scrollIntoView();
  }

  /** Give a class to exactly these notes or bars. @param {string} name @param {Iterable<string>} ids */
  mark(name, ids) {
    const [before, now] = [this.#marks.get(name) ?? new Set(), new Set(ids)];
    for (const id of before) if (!now.has(id)) this.#elements.get(id)?.classList.remove(name);
    for (const id of now) if (!before.has(id)) this.#elements.get(id)?.classList.add(name);
    this.#marks.set(name, now);
  }

  /** Light these notes, and of their verses the one that is sung on this pass. @param {string[]} ids @param {number} pass */
  sound(ids, pass) {
    const before = pass === this.#pass ? this.#marks.get("sounding") : null;
    this.#pass = pass;
    for (const id of ids) {
      const note = this.#elements.get(id);
      if (note && !before?.has(id)) chooseVerse(note, pass);
    }
    this.mark("sounding", ids);
  }

  /** @param {Map<string, string>} tints a colour for each of some notes */
  tint(tints) {
    for (const id of this.#tints.keys()) this.#elements.get(id)?.style.removeProperty("--tint");
    for (const [id, tint] of tints) this.#elements.get(id)?.style.setProperty("--tint", tint);
    this.#tints = tints;
  }

  /** @param {Caption[]} captions */
  caption(captions) {
    this.#captions = captions;
    this.#writeCaptions();
  }

  /** Bring a bar into view when the music reaches another system, so that in between the reader may look around.
   * @param {string} id */
  follow(id, always = false) {
    const measure = this.#elements.get(id);
    const system = measure?.closest(".system");
    this.#awaited = system ? null : id;
    if (!measure || !system) return this.#strips.get(id)?.scrollIntoView();
    const [view, bar] = [this.#root.getBoundingClientRect(), measure.getBoundingClientRect()];
    if (bar.left < view.left || bar.right > view.right) this.#root.scrollLeft += bar.left - view.left - 40; // enlarged
    if (system === this.#system && !always) return;
    this.#system = system;
    const box = system.getBoundingClientRect();
    if (box.top >= view.top && box.bottom + box.height / 2 <= view.bottom) return;
    const distance = box.top - view.top - Math.max(0, Math.min(view.height / 8, (view.height - box.height) / 2));
    this.#root.scrollBy({ top: distance, behavior: Math.abs(distance) < view.height ? "smooth" : "instant" });
  }

  /** Call back with the ids of a clicked bar and of its notes, the nearest first.
   * @param {(bar: string, notes: string[], event: MouseEvent) => void} callback */
  onPick(callback) {
    this.#root.addEventListener("click", (event) => {
      const target = /** @type {Element} */ (event.target);
      const [measure, hit] = [target.closest("g.measure"), target.closest("g.note")];
      if (!measure) return;
      const notes = [...measure.querySelectorAll("g.note")].map((note) => {
        const box = (note.querySelector(".notehead") ?? note).getBoundingClientRect();
        const distance = Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
        return { id: scoreId(note), distance: distance / (note === hit ? 2 : 1) };
      });
      notes.sort((one, other) => one.distance - other.distance);
      this.#system = measure.closest(".system"); // the page must not move under the pointer
      callback(
        scoreId(measure),
        notes.map((note) => note.id),
        event,
      );
    });
  }

  #registerStrips() {
    for (const held of [this.#elements, this.#strips, this.#near]) held.clear();
    for (const strip of /** @type {NodeListOf<HTMLElement>} */ (this.#root.querySelectorAll(".strip"))) {
      for (const id of JSON.parse(strip.dataset.bars ?? "[]")) this.#strips.set(id, strip);
      if (strip.dataset.packed) this.#observer.observe(strip);
      else this.#register(strip);
    }
    this.#writeCaptions();
  }

  // The later strips of a long work are drawn only while they are near the window.
  /** @param {HTMLElement} strip */
  async #unpack(strip) {
    this.#near.add(strip);
    const packed = toBlob(strip.dataset.packed ?? "").stream();
    const svg = await new Response(packed.pipeThrough(new DecompressionStream("deflate"))).text();
    if (!this.#near.has(strip) || strip.firstChild) return;
    strip.innerHTML = svg;
    this.#register(strip);
    this.#writeCaptions();
    if (this.#awaited && this.#elements.has(this.#awaited)) this.follow(this.#awaited);
  }

  /** @param {Element} strip */
  #empty(strip) {
    this.#near.delete(strip);
    for (const element of strip.querySelectorAll("g.note, g.measure")) this.#elements.delete(scoreId(element));
    strip.replaceChildren();
  }

  /** @param {Element} strip */
  #register(strip) {
    for (const element of /** @type {NodeListOf<SVGGraphicsElement>} */ (strip.querySelectorAll("g.note, g.measure"))) {
      const id = scoreId(element);
      this.#elements.set(id, element);
      if (id && !document.getElementById(id)) element.id = id; // the page's own ids come first
      for (const [name, ids] of this.#marks) if (ids.has(id)) element.classList.add(name);
      if (this.#tints.has(id)) element.style.setProperty("--tint", this.#tints.get(id) ?? "");
      if (element.classList.contains("measure")) addShade(element);
    }
  }

  #writeCaptions() {
    for (const old of this.#root.querySelectorAll("text.caption")) old.remove();
    for (const { bar, note, text } of this.#captions) {
      const measure = this.#elements.get(bar);
      const shade = /** @type {SVGRectElement | null | undefined} */ (measure?.querySelector(".shade"));
      if (!measure || !shade) continue;
      const x = (note && this.#elements.get(note)?.getBBox().x) || shade.x.baseVal.value + 60;
      const row = measure.querySelectorAll("text.caption").length;
      const caption = svgElement("text", { class: "caption", x, y: shade.y.baseVal.value - 130 + 330 * row });
      caption.textContent = text;
      measure.append(caption);
    }
  }
}

/** @param {Element} element */
const scoreId = (element) => element.getAttribute("data-id") ?? "";

/** @param {string} tag @param {Record<string, string | number>} attributes */
function svgElement(tag, attributes) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** Add a box behind a bar. Its size comes from the staff lines, since getBBox would lay out every strip.
 * @param {Element} measure */
function addShade(measure) {
  const lines = [...measure.querySelectorAll(":scope > .staff > path")];
  const points = lines.flatMap((line) => line.getAttribute("d")?.match(/-?[\d.]+/g) ?? []).map(Number);
  if (!points.length) return;
  const [xs, ys] = [0, 1].map((axis) => points.filter((_, index) => index % 2 === axis));
  const [x, y] = [Math.min(...xs), Math.min(...ys) - MARGIN];
  const size = { width: Math.max(...xs) - x, height: Math.max(...ys) + MARGIN - y };
  measure.prepend(svgElement("rect", { class: "shade", x, y, ...size }));
}

/** The verses of a bar take turns. A refrain has only one, which is sung on every pass.
 * @param {Element} note @param {number} pass */
function chooseVerse(note, pass) {
  const verses = [...note.querySelectorAll(".verse")];
  if (!verses.length) return;
  const number = (/** @type {Element} */ verse) => Number(verse.getAttribute("data-n") ?? 1);
  const ofBar = [...new Set([...(note.closest(".staff")?.querySelectorAll(".verse") ?? [])].map(number))];
  const sung = ofBar.includes(pass) ? pass : ofBar.sort((a, b) => a - b)[(pass - 1) % ofBar.length];
  for (const verse of verses) verse.classList.toggle("sung", number(verse) === sung);
}
