// Showing long names in little room. The names of takes often differ only in a few words.
import { make } from "../dom.js";

const SHORT_ENOUGH = 20; // letters
const KEPT_LETTERS = 7; // that stay in sight when a name is cut

/** Return the names without the first and last words that they all share. @param {string[]} names */
export function shortNames(names) {
  if (names.length < 2 || names.every((name) => name.length <= SHORT_ENOUGH)) return names;
  const words = names.map((name) => name.split(/(?<=[\s_,-])(?![\s_,-])/));
  let [head, tail] = [0, 0];
  const isShared = (/** @type {number} */ at) =>
    words.every((each) => each.length > head + tail + 1 && each.at(at) === words[0].at(at));
  while (isShared(head)) head++;
  while (isShared(-tail - 1)) tail++;
  if (head && words.every((each) => /^\d/.test(each[head]))) head--; // a number keeps the word before it: "take 2"
  const kept = words.map((each) => each.slice(head, each.length - tail).join(""));
  return kept.map((name) => name.replace(/[\s_,-]+$/, ""));
}

/** Return an element with a rendition's short name. If another name starts alike, it is cut in the middle, not at the end.
 * @param {{ shortName: string }} rendition @param {{ shortName: string }[]} all */
export function nameElement({ shortName }, all) {
  const alike = all.filter((other) => other.shortName.startsWith(shortName.slice(0, KEPT_LETTERS)));
  const [letters, cut] = [[...shortName], alike.length > 1 ? -KEPT_LETTERS : Infinity];
  const parts = [letters.slice(0, cut), letters.slice(cut)];
  return make(
    "span",
    { className: "name", role: "img", ariaLabel: shortName },
    ...parts.map((part) => make("span", {}, part.join(""))),
  );
}

/** Return a sample of the line in which a rendition's curves are drawn.
 * @param {{ colour: string, dashed: boolean }} rendition */
export function swatch({ colour, dashed }) {
  const element = make("i", { className: dashed ? "swatch dashed" : "swatch" });
  element.style.color = `var(--${colour})`;
  return element;
}
