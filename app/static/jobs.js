// Cards for the takes that are not shown: those on their way, and those that have stopped, with their ways out.
import { button, byId, make, refill, setText } from "../../player/static/dom.js";
import { counted } from "./library.js";
import { complain } from "./notices.js";
import { upload } from "./server.js";

/** @typedef {import("./work.js").Work} Work */

/** @type {Map<string, HTMLElement>} by all that a card shows, apart from its progress */
const cards = new Map();
let closedShown = "";

const isPlaying = () => !byId("work").hidden;
const jobsArea = () => byId(isPlaying() ? "work-jobs" : "start-jobs");

/** Returns the files that the server has accepted. @param {File[]} files */
export async function uploadWithProgress(files) {
  const accepted = [];
  for (const file of files) {
    const stopping = new AbortController();
    const card = jobsArea().appendChild(progressCard(file.name, () => stopping.abort()));
    const show = (/** @type {number} */ share) => showProgress(card, share < 1 ? "Copying" : "Reading", share % 1);
    accepted.push(await upload(file, show, stopping.signal).catch(complain));
    card.remove();
  }
  return accepted.filter((file) => file !== undefined);
}

/** Show a card until something is done, if that takes a moment.
 * @template Value @param {string} name @param {Promise<Value>} task */
export function whileShowing(name, task) {
  const card = progressCard(name, null);
  const timer = setTimeout(() => jobsArea().append(card), 300);
  return task.finally(() => {
    clearTimeout(timer);
    card.remove();
  });
}

/** A card stays as long as it can, so that what is typed into it stays too. @param {Work | null} work */
export function showJobs(work) {
  const state = work?.state;
  /** @type {Map<string, () => HTMLElement>} */
  const wanted = new Map();
  const nameOf = (/** @type {TakeState} */ take) =>
    JSON.stringify([state?.key, take.number, take.refusal, (take.saved || take.refusal) && isPlaying()]);
  const waiting = state?.takes.filter((take) => !take.ready) ?? [];
  if (work && state) {
    for (const take of waiting) wanted.set(nameOf(take), () => takeCard(work, take, state));
    if (state.unplaced.length) wanted.set(state.unplaced.join(), () => unplacedCard(work, state.unplaced));
  }
  for (const [name, card] of cards) {
    if (wanted.has(name)) continue;
    card.remove();
    cards.delete(name);
  }
  for (const [name, fresh] of wanted) {
    const card = cards.get(name) ?? fresh();
    cards.set(name, card);
    if (card.parentElement !== jobsArea()) jobsArea().append(card);
  }
  for (const take of waiting.filter((each) => !each.refusal))
    showProgress(cards.get(nameOf(take)), take.stage, take.share);
  showClosed(work);
}

/** @param {Work | null} work */
function showClosed(work) {
  const closed = work?.state?.closed ?? [];
  const shown = JSON.stringify([work?.key, closed, isPlaying()]);
  if (shown === closedShown) return;
  closedShown = shown;
  const rows = closed.map(({ number, name, corrections }) => {
    const reopen = button("Reopen", () => work?.reopenTake(number), { ariaLabel: `Reopen ${name}` });
    const remove = button("Remove", () => work?.change("POST", `${work.path}/takes/${number}/remove`), {
      className: "plain",
      ariaLabel: `Remove ${name}`,
    });
    const count = make("span", { className: "quiet" }, corrections ? counted(corrections, "correction") : "");
    return make("li", {}, make("span", {}, name, " ", count), reopen, remove);
  });
  const list = rows.length ? [make("h3", {}, "Closed takes"), make("ul", {}, ...rows)] : [];
  refill(byId(isPlaying() ? "closed-takes" : "start-closed"), ...list);
}

/** @param {Work} work @param {TakeState} take @param {WorkState} state */
function takeCard(work, take, state) {
  const path = `${work.path}/takes/${take.number}`;
  const close = () => work.change("POST", `${path}/close`);
  if (!take.refusal) return progressCard(take.name, !take.saved ? close : isPlaying() ? null : () => work.leave());
  const heading = take.refusal.includes(take.name) ? [] : [make("strong", {}, `${take.name}: `)];
  const alert = make("p", {}, ...heading, take.refusal);
  alert.setAttribute("role", "alert");
  const form = make("form", { className: "job refusal" }, alert);
  const retry = (/** @type {object} */ options) => work.change("POST", `${path}/retry`, options);
  const ways = take.problem
    ? problemButtons(work, take, path)
    : take.canRetry
      ? optionControls(form, take, state, retry)
      : [button("Try again", () => retry(take.options), { className: "primary" })];
  const last = button(take.saved ? "Close take" : "Remove this recording", close);
  form.append(make("div", { className: "toolbar" }, ...ways, last));
  if (take.problem || !isPlaying()) return form;
  // Above a score, the whole form would take the music's room.
  const summary = make("summary", {}, `${take.name} could not be aligned. `, make("u", {}, "See why"));
  return make("div", { className: "job folded" }, make("details", {}, summary, form), last);
}

/** @param {string} name @param {(() => void) | null} cancel */
function progressCard(name, cancel) {
  const parts = [make("strong", {}, name), make("span", { className: "quiet" }), make("progress", { ariaLabel: name })];
  return make("div", { className: "job" }, ...parts, ...(cancel ? [button("Cancel", cancel)] : []));
}

/** @param {HTMLElement | undefined} card @param {string} stage @param {number} share 0 where it is not known */
function showProgress(card, stage, share) {
  if (!card) return;
  setText(/** @type {HTMLElement} */ (card.children[1]), stage);
  if (share) card.children[2].setAttribute("value", String(share));
  else card.children[2].removeAttribute("value");
}

/** The ways out for a take whose recording or alignment is not as it was.
 * @param {Work} work @param {TakeState} take @param {string} path */
function problemButtons(work, take, path) {
  const input = make("input", { type: "file", hidden: true });
  input.onchange = async () => {
    const files = (await uploadWithProgress([...(input.files ?? [])])).map((file) => file.index);
    input.value = "";
    if (files.length) work.change("POST", `${path}/locate`, { files });
  };
  const post = (/** @type {string} */ text, /** @type {string} */ action) =>
    button(text, () => work.change("POST", `${path}/${action}`));
  const ways = [
    ...(take.problem === "alignment" ? [post(take.restorable ? "Restore" : "Align again", "restore")] : []),
    button("Locate…", () => input.click()),
    ...(take.problem === "recording changed" ? [post("Use the new recording", "new-recording")] : []),
  ];
  ways[0].className = "primary";
  return [input, ...ways];
}

/** Add the options that might get past a refusal to its form, and return the buttons that send them.
 * @param {HTMLFormElement} form @param {TakeState} take @param {WorkState} state
 * @param {(options: object) => void} retry */
function optionControls(form, take, { parts, printed }, retry) {
  const heard = take.options.parts?.split(",");
  const boxes = parts.map((_, i) => make("input", { type: "checkbox", checked: heard?.includes(`${i + 1}`) ?? true }));
  const fields = [
    ["bars", "Bars", "such as 5-12"],
    ["start", "From", "such as 0:10"],
    ["end", "To", "such as 3:20"],
    ["channels", "Channels", "such as 1,2"],
    ...(printed ? [["pages", "Pages", "such as 3-7"]] : []),
  ].map(([name, text, placeholder]) => ({
    text,
    input: make("input", { name, placeholder, value: take.options[name] ?? "" }),
  }));
  const again = (/** @type {boolean} */ force) => {
    const chosen = boxes.flatMap((box, index) => (box.checked ? [index + 1] : []));
    const typed = Object.fromEntries(fields.map(({ input }) => [input.name, input.value.trim()]));
    retry({ ...typed, parts: chosen.length < parts.length ? chosen.join(",") : "", force });
  };
  const group = (/** @type {string} */ name, /** @type {HTMLElement[]} */ labels) =>
    make("fieldset", {}, make("legend", {}, name), ...labels);
  if (parts.length > 1) {
    const labels = boxes.map((box, index) => make("label", {}, box, parts[index]));
    form.append(group("Parts that are heard", labels));
  }
  const labels = fields.map(({ text, input }) => make("label", {}, text, input));
  form.append(group("If it is only a part of the piece, or of the recording", labels));
  form.onsubmit = (event) => {
    event.preventDefault();
    again(false);
  };
  return [make("button", { className: "primary" }, "Try again"), button("Align anyway", () => again(true))];
}

/** @param {Work} work @param {string[]} unplaced */
function unplacedCard(work, unplaced) {
  const text = "These have no place in the new score or recording. Make them again, or press Undo to go back.";
  const list = make("ul", {}, ...unplaced.map((words) => make("li", {}, words)));
  const clear = button("Clear this list", () => work.change("DELETE", `${work.path}/unplaced`));
  return make("div", { className: "job refusal unplaced" }, make("p", {}, text), list, clear);
}
