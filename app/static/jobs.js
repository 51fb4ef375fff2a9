// Takes that are on their way, with their progress; and those that were refused, with the ways out.
import { button, byId, make, setText } from "../../player/static/dom.js";

/** @type {Map<number, { card: HTMLElement, refusal: string }>} */
const cards = new Map();

const jobsArea = () => byId(byId("work").hidden ? "start-jobs" : "work-jobs");

/** @param {string} name @param {() => void} cancel */
export function progressCard(name, cancel) {
  const parts = [make("strong", {}, name), make("span", { className: "quiet" }), make("progress", { ariaLabel: name })];
  return jobsArea().appendChild(make("div", { className: "job" }, ...parts, button("Cancel", cancel)));
}

/** @param {HTMLElement} card @param {string} stage @param {number} share 0 where it is not known */
export function showProgress(card, stage, share) {
  setText(/** @type {HTMLElement} */ (card.children[1]), stage);
  if (share) card.children[2].setAttribute("value", String(share));
  else card.children[2].removeAttribute("value");
}

/** A card stays as long as it can, so that what is typed into it stays too.
 * @param {TakeState[]} takes @param {string[]} parts
 * @param {(take: TakeState) => void} remove @param {(take: TakeState, options: object) => void} retry */
export function showJobs(takes, parts, remove, retry) {
  for (const [number, { card, refusal }] of cards) {
    if (takes.some((take) => take.number === number && take.refusal === refusal)) continue;
    card.remove();
    cards.delete(number);
  }
  for (const take of takes) {
    const fresh = () =>
      take.refusal ? refusalCard(take, parts, remove, retry) : progressCard(take.name, () => remove(take));
    const card = cards.get(take.number)?.card ?? fresh();
    cards.set(take.number, { card, refusal: take.refusal });
    if (card.parentElement !== jobsArea()) jobsArea().append(card);
    if (!take.refusal) showProgress(card, take.stage, take.share);
  }
}

/** @param {TakeState} take @param {string[]} parts
 * @param {(take: TakeState) => void} remove @param {(take: TakeState, options: object) => void} retry */
function refusalCard(take, parts, remove, retry) {
  const form = make("form", { className: "job refusal" }, make("p", {}, take.refusal));
  form.children[0].setAttribute("role", "alert");
  const dropIt = button("Remove this recording", () => remove(take));
  if (!take.canRetry) {
    form.append(dropIt);
    return form;
  }
  const heard = take.options.parts?.split(",");
  const boxes = parts.map((_, i) => make("input", { type: "checkbox", checked: heard?.includes(`${i + 1}`) ?? true }));
  const fields = [
    ["bars", "Bars", "17-48"],
    ["start", "From", "0:00"],
    ["end", "To", "3:20"],
  ].map(([name, text, placeholder]) => ({
    text,
    input: make("input", { name, placeholder, value: take.options[name] ?? "" }),
  }));
  const again = (/** @type {boolean} */ force) => {
    const chosen = boxes.flatMap((box, index) => (box.checked ? [index + 1] : []));
    const typed = Object.fromEntries(fields.map(({ input }) => [input.name, input.value.trim()]));
    retry(take, { ...typed, parts: chosen.length < parts.length ? chosen.join(",") : "", force });
  };
  const group = (/** @type {string} */ name, /** @type {HTMLElement[]} */ labels) =>
    make("fieldset", {}, make("legend", {}, name), ...labels);
  if (parts.length > 1) {
    const labels = boxes.map((box, index) => make("label", {}, box, parts[index]));
    form.append(group("Parts that are heard", labels));
  }
  const buttons = [
    make("button", { className: "primary" }, "Try again"),
    button("Align anyway", () => again(true)),
    dropIt,
  ];
  form.append(
    group(
      "If it is only a part of the piece, or of the recording",
      fields.map(({ text, input }) => make("label", {}, text, input)),
    ),
    make("div", { className: "toolbar" }, ...buttons),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    again(false);
  };
  return form;
}
