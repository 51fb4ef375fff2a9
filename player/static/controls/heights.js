// Dragging the timeline or the curves taller or shorter, by a grip on the edge above them.
import { byId, clamp } from "../dom.js";

const MIN_HEIGHT = 64; // pixels
const MIN_SCORE_HEIGHT = 90;
const KEY_STEP = 24;

/** @param {import("../player.js").Player} player @param {string} id of the element; its grip is `id`-grip */
export function bindHeight(player, id) {
  const [element, grip] = [byId(id), byId(`${id}-grip`)];
  let chosen = 0; // 0 for the style sheet's height
  const set = (/** @type {number} */ height) => {
    const most =
      element.offsetHeight +
      Math.max((byId("score").offsetHeight || byId("timeline").offsetHeight) - MIN_SCORE_HEIGHT, 0);
    chosen = height && clamp(Math.round(height), MIN_HEIGHT, most);
    element.style.setProperty("--height", chosen ? `${chosen}px` : null);
    grip.setAttribute("aria-valuenow", String(element.offsetHeight));
    player.tell("settle");
  };
  grip.onpointerdown = (down) => {
    const from = element.offsetHeight;
    grip.setPointerCapture(down.pointerId);
    grip.onpointermove = (event) => set(Math.max(from + down.clientY - event.clientY, 1));
  };
  grip.onlostpointercapture = () => {
    grip.onpointermove = null;
  };
  grip.ondblclick = () => set(0);
  grip.onkeydown = (event) => {
    const step = { ArrowUp: KEY_STEP, ArrowDown: -KEY_STEP }[event.key];
    if (step) set(element.offsetHeight + step);
  };
  player.keepSetting(`${id}-height`, () => chosen, set);
}
