// Going to a typed bar. It takes every name that the page gives a bar: 5, 5 (2), 2:5, and "bar 5, pass 2".
import { byId, control, setText } from "../dom.js";
import { bindKeys } from "../keys.js";

const TYPED_BAR = /^(?:(?:bar|measure|[bm]\.)\s*)?(.+?)(?:\s*\(\s*(\d+)\s*\)?|,?\s*pass\s*(\d+))?$/;

/** @param {import("../player.js").Player} player */
export function bindGoTo(player) {
  const field = control("go-to");
  if (player.score.bars.every(({ stretch }) => stretch)) field.placeholder = "Go to time";
  bindKeys({ g: () => field.focus() });
  field.oninput = () => field.setCustomValidity("");
  field.onkeydown = ({ key }) => {
    if (key !== "Enter" && key !== "Escape") return;
    const found = key === "Enter" && field.value.trim() ? findBar(player, field.value) : null;
    field.setCustomValidity(typeof found === "string" ? found : "");
    if (!field.reportValidity()) return setText(byId("hint"), field.validationMessage);
    setText(byId("hint"), "");
    field.value = "";
    field.blur();
    if (found && typeof found !== "string") player.goTo(found);
  };
}

/** Return the seconds of a time such as 1:23, or NaN. @param {string} text */
function typedSeconds(text) {
  const [, minutes, seconds] = /^(\d+):(\d\d)$/.exec(text) ?? [];
  return 60 * Number(minutes) + Number(seconds);
}

/** Return the index of a bar, or -1. Where a reference has no bars, any time names the stretch that holds it.
 * @param {ScoreData["bars"]} bars @param {string} name */
function barNamed(bars, name) {
  const labels = bars.map((bar) => bar.label.toLowerCase());
  if (labels.includes(name)) return labels.indexOf(name);
  const started = bars.map(({ label, stretch }) => stretch && typedSeconds(label) <= typedSeconds(name));
  if (started.includes(true)) return started.lastIndexOf(true);
  return labels.findIndex((label, index) => !bars[index].stretch && label.endsWith(`:${name}`));
}

/** Return the mark of a typed bar, or a sentence that says why there is none.
 * @param {import("../player.js").Player} player @param {string} text @returns {Mark | string} */
function findBar(player, text) {
  const { bars } = player.score;
  const [, name, bracketed, worded] = TYPED_BAR.exec(text.normalize("NFKC").trim().toLowerCase()) ?? [];
  const bar = barNamed(bars, name);
  if (bar < 0) return `The bars run from ${bars[0].label} to ${bars[bars.length - 1].label}.`;
  const [place, pass] = [{ bar, quarter: bars[bar].quarter }, bracketed ?? worded];
  if (!pass) return player.nearestPlaying(place);
  const playings = player.take.playingsOf(place);
  const times = ["not at all", "only once", "only twice"][playings.length] ?? `only ${playings.length} times`;
  return playings[Number(pass) - 1] ?? `This take plays bar ${bars[bar].label} ${times}.`;
}
