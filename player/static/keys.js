// Keyboard shortcuts.

/** Keys are named as the browser names them, in lower case, after "ctrl+" and then "shift+".
 * @param {Record<string, (event: KeyboardEvent) => void>} actions */
export function bindKeys(actions) {
  const belongsToTarget = (/** @type {KeyboardEvent} */ { target, key }) =>
    /** @type {Element} */ (target).closest(`input, dialog${key?.startsWith("Arrow") ? ", select" : ""}`);
  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase() ?? ""; // a form that fills itself in sends none
    const shifted = event.shiftKey && /^[a-z]/.test(key); // digits and signs need Shift on some keyboards
    const name = `${event.ctrlKey || event.metaKey ? "ctrl+" : ""}${shifted ? "shift+" : ""}${key}`;
    if (!Object.hasOwn(actions, name) || event.altKey || belongsToTarget(event)) return;
    event.preventDefault();
    if (!event.repeat || !/^[a-z ]$/.test(key)) actions[name](event);
  });
  addEventListener("keyup", (event) => {
    if (event.key === " " && !belongsToTarget(event)) event.preventDefault(); // or a focused button would act too
  });
}
