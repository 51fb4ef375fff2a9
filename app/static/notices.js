// Warnings and errors, which stay until the user goes on; and reports of what was done, which fade.
import { button, byId, make } from "../../player/static/dom.js";
import { recallOnce, remember } from "./memory.js";
import { STOPPED } from "./server.js";

const MOST = 4; // any more would bury the score
const READING_TIME = 6000; // milliseconds

/** @type {WeakMap<Element, { text: string, kind: string, time: number, plain: boolean }>} plain: with no controls */
const shown = new WeakMap();

/** Returns the notice's element. @param {string} text @param {HTMLElement[]} controls */
export function notify(text, kind = "warning", ...controls) {
  const notices = byId("notices");
  const dismiss = button("×", () => notice.remove(), { className: "plain", ariaLabel: "Dismiss" });
  const notice = make("div", { className: `notice ${kind}` }, make("p", {}, text), ...controls, dismiss);
  if (kind === "error") notice.setAttribute("role", "alert");
  for (const old of [...notices.children])
    if (old.textContent === notice.textContent || (kind === "done" && old.matches(".done"))) old.remove();
  notices.append(notice);
  if (notices.children.length > MOST) notices.children[0].remove();
  if (kind === "done") setTimeout(() => notice.remove(), READING_TIME);
  shown.set(notice, { text, kind, time: Date.now(), plain: !controls.length });
  return notice;
}

/** @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Error) || error.name === "AbortError") return;
  notify(error.message, "error");
}

/** What went wrong before is no longer news. */
export function clearErrors() {
  for (const notice of byId("notices").querySelectorAll(".error")) notice.remove();
}

// Whoever has had time to read a notice and goes on working is done with it.
for (const name of ["pointerdown", "keydown"]) {
  addEventListener(name, ({ target }) => {
    if (target instanceof Node && byId("notices").contains(target)) return;
    for (const notice of [...byId("notices").children]) {
      const { time = Infinity, text } = shown.get(notice) ?? {};
      if (time < Date.now() - READING_TIME && text !== STOPPED) notice.remove();
    }
  });
}

/** Pass the notices that nobody has had time to read on to the next page, before this one loads that. */
export function passOnNotices() {
  const unread = [...byId("notices").children].flatMap((notice) => shown.get(notice) ?? []);
  remember(
    "notices",
    unread.filter(({ time, plain }) => plain && time > Date.now() - READING_TIME),
  );
}

export function showPassedNotices() {
  for (const { text, kind } of recallOnce("notices") ?? []) notify(text, kind);
}
