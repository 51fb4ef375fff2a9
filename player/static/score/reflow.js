// Choosing the engraving that suits the window's width and the size of the notes. Until it has come, the old one is scaled.
import { byId } from "../dom.js";

const PIXELS_PER_UNIT = 0.42; // for Verovio's units, at the usual size
const PHONE_SCALE = 0.8; // a phone is held nearer, and its lines would hold too few bars
const SETTLE_TIME = 200; // milliseconds for which a window must keep its width

/** @typedef {object} Engravings
 * @property {number} shown the width of the engraving that is in the page, in Verovio's units; 0 for none
 * @property {(ideal: number) => number} nearest gives the nearest width that can be had
 * @property {(width: number) => Promise<string | null>} load gives its HTML, or null if that failed
 */

/** Keep a fitting engraving in a view. Return a function to call when the size of the notes has changed.
 * @param {import("./view.js").ScoreView} view @param {Engravings} engravings @param {() => number} size */
export function bindReflow(view, engravings, size = () => 1) {
  const root = byId("score");
  let [shown, timer] = [engravings.shown, 0];
  const reflow = async () => {
    if (root.ariaBusy || !root.clientWidth) return;
    const scale = PIXELS_PER_UNIT * size() * (root.clientWidth < 500 ? PHONE_SCALE : 1);
    const width = engravings.nearest(root.clientWidth / scale);
    if (width === shown) return;
    root.ariaBusy = "true";
    const html = await engravings.load(width);
    if (html !== null) view.replace(html);
    root.ariaBusy = null;
    shown = width;
    reflow(); // the window may have changed meanwhile
  };
  const soon = () => {
    clearTimeout(timer);
    timer = setTimeout(reflow, SETTLE_TIME);
  };
  new ResizeObserver(soon).observe(root);
  reflow();
  return soon;
}

/** Return the engravings that a page holds itself: the one that is shown, and those in templates. @returns {Engravings} */
export function embeddedEngravings() {
  const widthOf = (/** @type {ParentNode} */ parent) =>
    Number(parent.querySelector("#glyphs")?.getAttribute("data-width"));
  const templates = [...byId("score").querySelectorAll("template")];
  for (const template of templates) template.remove();
  const shown = widthOf(byId("score")) || 1;
  const engravings = new Map(templates.map((template) => [widthOf(template.content), template.innerHTML]));
  if (templates.length) engravings.set(shown, byId("score").innerHTML);
  const widths = [shown, ...engravings.keys()];
  const misfit = (/** @type {number} */ width, /** @type {number} */ ideal) => Math.abs(Math.log(width / ideal));
  return {
    shown,
    nearest: (ideal) => widths.reduce((best, width) => (misfit(width, ideal) < misfit(best, ideal) ? width : best)),
    load: async (width) => engravings.get(width) ?? null,
  };
}
