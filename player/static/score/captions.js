// Labels and findings, in a lane above their system. There they cover neither notes nor each other.
import { make } from "../dom.js";

const ROW_HEIGHT = 19; // pixels
const GAP = 6; // pixels between two captions

/** Write the captions of one strip, in as few rows as they fit in.
 * @param {HTMLElement} strip @param {Caption[]} captions @param {Map<string, Element>} elements the strip's, by id */
export function writeCaptions(strip, captions, elements) {
  if (strip.previousElementSibling?.matches(".captions")) strip.previousElementSibling.remove();
  if (!captions.length) return;
  const lane = make("div", { className: "captions" });
  strip.before(lane);
  const { left: origin, width } = strip.getBoundingClientRect();
  const placed = captions.map(({ bar, note, text, kind, onClick }) => {
    const target = elements.get(note ?? "")?.querySelector(".notehead") ?? elements.get(bar)?.querySelector(".shade");
    const caption = make(
      "button",
      { type: "button", className: `caption ${kind}`, title: text, onclick: onClick },
      text,
    );
    lane.append(caption);
    return { caption, left: (target?.getBoundingClientRect().left ?? origin) - origin };
  });
  const sized = placed.map(({ caption, left }) => {
    return { caption, left: Math.max(Math.min(left, width - caption.offsetWidth), 0), length: caption.offsetWidth };
  });
  /** @type {number[]} where each row is free from, starting with the row nearest to the notes */
  const rows = [];
  for (const { caption, left, length } of sized.sort((one, other) => one.left - other.left)) {
    const free = rows.findIndex((end) => end <= left);
    const row = free < 0 ? rows.length : free;
    rows[row] = left + length + GAP;
    Object.assign(caption.style, { left: `${left}px`, bottom: `${row * ROW_HEIGHT}px` });
  }
  lane.style.height = `${rows.length * ROW_HEIGHT + 4}px`;
}
