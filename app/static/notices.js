// Warnings and errors. They stay until they are dismissed.
import { button, byId, make } from "../../player/static/dom.js";

const MOST = 4; // any more would bury the score

/** Returns the notice's element. @param {string} text @param {HTMLElement[]} controls */
export function notify(text, kind = "warning", ...controls) {
  const notices = byId("notices");
  const dismiss = button("×", () => notice.remove(), { className: "plain", ariaLabel: "Dismiss" });
  const notice = make("div", { className: `notice ${kind}` }, make("p", {}, text), ...controls, dismiss);
  if (kind === "error") notice.setAttribute("role", "alert");
  for (const old of [...notices.children]) if (old.textContent === notice.textContent) old.remove();
  notices.append(notice);
  if (notices.children.length > MOST) notices.children[0].remove();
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
