// The score on screen: it lights notes, marks bars, scrolls and reports clicks. It knows nothing of time or sound.
//
// It shows any strips whose bars are `g.measure` and whose notes are `g.note` with a `.notehead`, each named by its
// `data-id`. An engraving and printed pages both come in that form. With no strips, every method does nothing.
import { button, svgElement } from "../dom.js";
import { writeCaptions } from "./captions.js";
import { Scrolling } from "./scrolling.js";
import { Strips, scoreId } from "./strips.js";

export class ScoreView {
  #root;
  #strips;
  #scrolling;
  /** @type {Map<string, Set<string>>} the ids that have each class */
  #marks = new Map();
  /** @type {Map<string, string>} */
  #tints = new Map();
  /** @type {Caption[]} */
  #captions = [];
  #current = "";
  #verse = 1;

  /** @param {HTMLElement} root */
  constructor(root) {
    this.#root = root;
    const back = button("Back to the music", () => this.follow(this.#current, true), { id: "back", hidden: true });
    root.after(back);
    this.#strips = new Strips(root, (strip, elements) => this.#dress(strip, elements));
    this.#scrolling = new Scrolling(root, this.#strips, (away) => back.toggleAttribute("hidden", !away));
    this.#strips.read();
    new ResizeObserver(() => this.caption(this.#captions)).observe(root);
  }

  /** Show another engraving of the same score, at the same place. @param {string} html from engraving.py */
  replace(html) {
    const swap = () => {
      this.#root.innerHTML = html;
      this.#strips.read();
      this.#writeCaptions(this.#strips.all);
    };
    this.#scrolling.hold(swap, true);
  }

  /** Scale the strips, at the same place. @param {number} scale 1 for the width of the window */
  setScale(scale) {
    const resize = () => {
      this.#root.style.setProperty("--scale", String(scale));
      this.#writeCaptions(this.#strips.all);
    };
    this.#scrolling.hold(resize, true);
  }

  /** Give a class to exactly these notes or bars. @param {string} name @param {Iterable<string>} ids */
  mark(name, ids) {
    const [before, now] = [this.#marks.get(name) ?? new Set(), new Set(ids)];
    for (const id of before) if (!now.has(id)) setMark(this.#strips.elements.get(id), name, false);
    for (const id of now) if (!before.has(id)) setMark(this.#strips.elements.get(id), name, true);
    this.#marks.set(name, now);
  }

  /** Light these notes, and of their verses the one that is sung. @param {string[]} ids @param {number} verse */
  sound(ids, verse) {
    const before = verse === this.#verse ? this.#marks.get("sounding") : null;
    this.#verse = verse;
    for (const id of ids) {
      const note = this.#strips.elements.get(id);
      if (note && !before?.has(id)) chooseVerse(note, verse);
    }
    this.mark("sounding", ids);
  }

  /** @param {Map<string, string>} tints a colour for each of some notes */
  tint(tints) {
    const { elements } = this.#strips;
    for (const id of this.#tints.keys()) if (!tints.has(id)) elements.get(id)?.style.removeProperty("--tint");
    for (const [id, tint] of tints)
      if (tint !== this.#tints.get(id)) elements.get(id)?.style.setProperty("--tint", tint);
    this.#tints = tints;
  }

  /** @param {Caption[]} captions */
  caption(captions) {
    if (!captions.length && !this.#captions.length) return;
    this.#captions = captions;
    this.#scrolling.hold(() => this.#writeCaptions(this.#strips.all));
  }

  /** Keep the bar that sounds in sight. @param {string} id @param {boolean} now even if the reader has scrolled away */
  follow(id, now = false) {
    this.#current = id;
    this.#scrolling.follow(id, now);
  }

  /** Show a bar that does not sound. @param {string} id */
  lookAt(id) {
    this.#scrolling.lookAt(id);
  }

  /** Call back with the ids of a clicked bar and of its notes, the nearest first.
   * @param {(bar: string, notes: string[], event: MouseEvent) => void} callback */
  onPick(callback) {
    this.#root.addEventListener("click", (event) => {
      const target = /** @type {Element} */ (event.target);
      const [measure, hit] = [target.closest("g.measure"), target.closest("g.note")];
      this.#root.blur(); // or the next key would draw a focus ring around the whole score
      if (!measure) return;
      const notes = [...measure.querySelectorAll("g.note")].map((note) => {
        const box = (note.querySelector(".notehead") ?? note).getBoundingClientRect();
        const distance = Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
        return { id: scoreId(note), distance: distance / (note === hit ? 2 : 1) };
      });
      const nearest = notes.sort((one, other) => one.distance - other.distance).map((note) => note.id);
      this.#scrolling.pinned = true;
      callback(scoreId(measure), nearest, event);
      this.#scrolling.pinned = false;
    });
  }

  /** Give a strip that has just been drawn its marks. @param {HTMLElement} strip @param {SVGGraphicsElement[]} elements */
  #dress(strip, elements) {
    for (const element of elements) {
      const id = scoreId(element);
      for (const [name, ids] of this.#marks) if (ids.has(id)) setMark(element, name, true);
      if (this.#tints.has(id)) element.style.setProperty("--tint", this.#tints.get(id) ?? "");
    }
    if (strip.dataset.packed && this.#captions.length) this.#scrolling.hold(() => this.#writeCaptions([strip]));
  }

  /** @param {HTMLElement[]} strips */
  #writeCaptions(strips) {
    const { ofBar } = this.#strips;
    for (const strip of strips) {
      const own = strip.firstChild
        ? this.#captions.filter(({ bars }) => bars.some((bar) => ofBar.get(bar) === strip))
        : [];
      writeCaptions(strip, own, this.#strips);
    }
  }
}

/** The shapes that some marks add to a note head. Only Chromium draws a CSS outline in SVG correctly.
 * @type {Record<string, ((head: DOMRect) => SVGElement) | undefined>} */
const SHAPES = {
  selected: ({ x, y, width, height }) =>
    svgElement("circle", { class: "ring", cx: x + width / 2, cy: y + height / 2, r: width / 2 + 0.45 * height }),
  omitted: ({ x, y, width, height }) => {
    const [left, top, side] = [x + width / 2 - 0.85 * height, y - 0.35 * height, 1.7 * height];
    return svgElement("path", { class: "cross", d: `M${left} ${top}l${side} ${side}m0 ${-side}l${-side} ${side}` });
  },
};

/** @param {Element | undefined} element @param {string} name @param {boolean} on */
function setMark(element, name, on) {
  element?.classList.toggle(name, on);
  if (!SHAPES[name]) return;
  element?.querySelector(`[data-mark="${name}"]`)?.remove();
  const head = element?.querySelector(".notehead");
  if (!on || !(head instanceof SVGGraphicsElement)) return;
  const shape = SHAPES[name](head.getBBox());
  shape.dataset.mark = name;
  head.after(shape);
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
