// Keyboard shortcuts. They work wherever the focus is, unless the focused control has its own use for the key.

/** @param {KeyboardEvent} event */
function belongsToTarget({ target, key }) {
  const element = /** @type {Element} */ (target);
  if (document.querySelector("dialog[open]") || element.matches("input:not([type=checkbox]), textarea")) return true;
  return key === " " && element.matches("input, summary");
}

/** Keys are named as the browser names them, in lower case, after "ctrl+" and then "shift+".
 * @param {Record<string, (event: KeyboardEvent) => void>} actions */
export function bindKeys(actions) {
  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase() ?? ""; // a form that fills itself in sends none
    const shifted = event.shiftKey && /^[a-z]/.test(key); // digits and signs need Shift on some keyboards
    const name = `${event.ctrlKey || event.metaKey ? "ctrl+" : ""}${shifted ? "shift+" : ""}${key}`;
    if (!Object.hasOwn(actions, name) || event.altKey || event.defaultPrevented || belongsToTarget(event)) return;
    event.preventDefault();
    if (event.target instanceof HTMLSelectElement) event.target.blur(); // some browsers change it all the same
    if (!event.repeat || !/^[a-z ]$/.test(key)) actions[name](event);
  });
  addEventListener("keyup", (event) => {
    if (event.key === " " && !belongsToTarget(event)) event.preventDefault(); // or a focused button would act too
  });
}

/** Give the keys back to the player after a menu or a tick box has been used with the mouse or a finger. */
export function releaseFocusAfterPointing() {
  let pointing = false;
  for (const name of ["pointerdown", "keydown"]) {
    const note = () => {
      pointing = name === "pointerdown";
    };
    addEventListener(name, note, true);
  }
  addEventListener("change", ({ target }) => {
    if (pointing && target instanceof HTMLElement && !target.closest("dialog")) target.blur();
  });
}
