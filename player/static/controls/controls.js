// The player's buttons and keys.
import { byId, clamp, clock, control, setText } from "../dom.js";
import { bindKeys, releaseFocusAfterPointing } from "../keys.js";
import { bindHearAll } from "../sound/hear-all.js";
import { Overdub } from "../sound/overdub.js";
import { isSameMark, lastStarted } from "../take.js";
import { bindGoTo } from "./go-to.js";
import { bindHeight } from "./heights.js";

/** @typedef {import("../player.js").Player} Player */

const SIZES = [0.55, 0.7, 0.85, 1, 1.2, 1.45, 1.75, 2.2, 2.8];
const ZOOM = 1.6;

/** @param {Player} player */
export function bindControls(player) {
  const { transport, timeline } = player;
  const toggleLoop = () => player.setLoop(player.loop ? null : [player.bar, player.bar]);
  const help = () => /** @type {HTMLDialogElement} */ (byId("help")).showModal();
  const overdub = new Overdub(player);
  byId("play").onclick = () => transport.toggle();
  byId("loop").onclick = toggleLoop;
  byId("zoom-in").onclick = () => timeline.zoom(ZOOM);
  byId("zoom-out").onclick = () => timeline.zoom(1 / ZOOM);
  byId("show-help").onclick = help;
  bindField(player, "overdub", () => overdub.choose(control("overdub").value));
  bindField(player, "speed", () => transport.setSpeed(Number(control("speed").value)));
  for (const id of ["mark-findings", "zoom-curves"]) bindField(player, id);
  for (const id of ["timeline", "curves"]) bindHeight(player, id);
  for (const bind of [bindSize, bindGoTo, bindHearAll]) bind(player);
  releaseFocusAfterPointing();
  bindKeys({
    " ": () => transport.toggle(),
    arrowleft: () => stepBar(player, -1),
    arrowright: () => stepBar(player, 1),
    ",": () => stepNote(player, -1),
    ".": () => stepNote(player, 1),
    "+": () => timeline.zoom(ZOOM),
    "=": () => timeline.zoom(ZOOM),
    "-": () => timeline.zoom(1 / ZOOM),
    "?": help,
    l: toggleLoop,
    "shift+l": toggleLoop,
    escape: () => (byId("take-menu").matches(":popover-open") ? byId("take-menu").hidePopover() : player.select(null)),
  });

  player.addEventListener("time", () => {
    const { take, bar, score } = player;
    setText(byId("play"), transport.playing ? "Pause" : "Play");
    byId("play").classList.toggle("playing", transport.playing);
    const place = take.describe({ ...take.barLine(bar), quarter: score.bars[take.bars[bar].bar].quarter });
    setText(byId("place"), `${clock(transport.now)} / ${clock(take.data.duration)} · ${place}`);
  });
  player.addEventListener("loop", () => byId("loop").setAttribute("aria-pressed", String(Boolean(player.loop))));
}

/** Make a menu or a tick box one of the player's settings. @param {Player} player @param {string} id */
function bindField(player, id, apply = () => {}) {
  const field = control(id);
  const property = field.type === "checkbox" ? "checked" : "value";
  field.addEventListener("change", () => {
    apply();
    player.tell("settle");
  });
  const set = (/** @type {string | boolean} */ value) => {
    Object.assign(field, { [property]: value }).dispatchEvent(new Event("change"));
  };
  player.keepSetting(id, () => field[property], set);
}

/** @param {Player} player */
function bindSize(player) {
  const set = (/** @type {number} */ size) => {
    player.size = size;
    player.tell("size", "settle");
  };
  const step = (/** @type {number} */ by) => set(SIZES[clamp(SIZES.indexOf(player.size) + by, 0, SIZES.length - 1)]);
  byId("larger").onclick = () => step(1);
  byId("smaller").onclick = () => step(-1);
  player.keepSetting("size", () => player.size, set);
}

/** @param {Player} player @param {number} step */
function stepBar(player, step) {
  player.goTo(player.take.barLine(clamp(player.bar + step, 0, player.take.bars.length - 1)));
}

/** @param {Player} player @param {number} step */
function stepNote(player, step) {
  const { take, selection, transport } = player;
  const { notes } = take.data;
  const selected = selection ? notes.findIndex((note) => isSameMark(take.noteMark(note), selection)) : -1;
  const from = selected >= 0 ? selected : lastStarted(notes, transport.now - 0.05) + Number(step < 0);
  if (notes[from + step]) player.goTo(take.noteMark(notes[from + step]));
}
