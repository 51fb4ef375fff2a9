// Labels and findings, in a lane above their system. There they cover neither notes nor each other.
import { make } from "../dom.js";

const ROW_HEIGHT = 19; // pixels
const MIN_WIDTH = 70; // pixels to which a caption is cut at the end of a line
const GAP = 6; // pixels between two captions

/** Write the captions of one strip, each in the lowest row that has room. A label reaches over all its bars.
 * @param {HTMLElement} strip @param {Caption[]} captions @param {import("./strips.js").Strips} strips */
export function writeCaptions(strip, captions, { ofBar, elements }) {
  if (strip.previousElementSibling?.matches(".captions")) strip.previousElementSibling.remove();
  if (!captions.length) return;
  const lane = make("div", { className: "captions" });
  strip.before(lane);
  const { left: origin, width } = strip.getBoundingClientRect();
  const boxOf = (/** @type {string | undefined} */ id, /** @type {string} */ part) =>
    elements
      .get(id ?? "")
      ?.querySelector(part)
      ?.getBoundingClientRect();
  const placed = captions.map(({ bars, note, text, kind, onClick }) => {
    const own = bars.filter((bar) => ofBar.get(bar) === strip);
    const left = (boxOf(note, ".notehead") ?? boxOf(own[0], ".shade"))?.left ?? origin;
    const reach = kind === "label" && !note ? (boxOf(own.at(-1), ".shade")?.right ?? left) - left - GAP : 0;
    const caption = make(
      "button",
      { type: "button", className: `caption ${kind}`, title: text, onclick: onClick },
      text,
    );
    caption.classList.toggle("continued", own[0] !== bars[0]);
    caption.style.maxWidth = `${Math.max(origin + width - left, MIN_WIDTH)}px`; // it must start over its own bar
    caption.style.minWidth = `${Math.max(reach, 0)}px`;
    return { caption, left: left - origin, reach, ends: own.at(-1) === bars.at(-1) };
  });
  lane.append(...placed.map(({ caption }) => caption));
  const sized = placed.map(({ caption, left, reach, ends }) => {
    const length = caption.offsetWidth;
    return { caption, length, left: Math.max(Math.min(left, width - length), 0), ends: ends && length < reach + 1 };
  });
  /** @type {number[][][]} the stretches that are taken in each row, starting with the row nearest to the notes */
  const rows = [];
  for (const { caption, left, length, ends } of sized) {
    const right = left + length + GAP - 1;
    const free = rows.findIndex((taken) => taken.every(([from, to]) => to <= left || right <= from));
    const row = free < 0 ? rows.push([]) - 1 : free;
    rows[row].push([left, right]);
    caption.classList.toggle("ends", ends);
    Object.assign(caption.style, { left: `${left}px`, bottom: `${row * ROW_HEIGHT}px` });
  }
  lane.style.height = `${rows.length * ROW_HEIGHT + 4}px`;
}
