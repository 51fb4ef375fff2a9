// Showing long names in little room. The names of takes often differ only in a few words.
import { make } from "../dom.js";

const SHORT_ENOUGH = 20; // letters
const KEPT_LETTERS = 7; // that stay in sight when a name is cut

/** Return the names without the first and last words that they all share. @param {string[]} names */
export function shortNames(names) {
  if (names.length < 2 || names.every((name) => name.length <= SHORT_ENOUGH)) return names;
  let words = names.map((name) => name.split(/(?<=[\s_,-])(?![\s_,-])/));
  for (const end of [0, -1]) {
    while (words.every((each) => each.length > 1 && each.at(end) === words[0].at(end))) {
      words = words.map((each) => (end ? each.slice(0, -1) : each.slice(1)));
    }
  }
  const short = words.map((each) => each.join("").replace(/[\s_,-]+$/, ""));
  // A number alone does not read as a name.
  return short.map((name, index) => (name.length < 4 ? names[index] : name));
}

/** Return an element with a rendition's short name. If another name starts alike, it is cut in the middle, not at the end.
 * @param {{ shortName: string }} rendition @param {{ shortName: string }[]} all */
export function nameElement({ shortName }, all) {
  const alike = all.filter((other) => other.shortName.startsWith(shortName.slice(0, KEPT_LETTERS)));
  const [letters, cut] = [[...shortName], alike.length > 1 ? -KEPT_LETTERS : Infinity];
  const parts = [letters.slice(0, cut), letters.slice(cut)];
  return make("span", { className: "name" }, ...parts.map((part) => make("span", {}, part.join(""))));
}

/** Return a sample of the line in which a rendition's curves are drawn.
 * @param {{ colour: string, dashed: boolean }} rendition */
export function swatch({ colour, dashed }) {
  const element = make("i", { className: dashed ? "swatch dashed" : "swatch" });
  element.style.color = `var(--${colour})`;
  return element;
}
