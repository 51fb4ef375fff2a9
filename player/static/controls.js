// The player's buttons and keys.
import { button, byId, clamp, clock, control, refill, setText } from "./dom.js";
import { bindKeys } from "./keys.js";
import { Overdub } from "./sound/overdub.js";
import { isSameMark, lastStarted } from "./take.js";

/** @typedef {import("./player.js").Player} Player */

const SIZES = [0.55, 0.7, 0.85, 1, 1.2, 1.45, 1.75];
const ZOOM = 1.6;
const WIDE = 900; // pixels; in a narrower window the panel covers the score, and so starts closed

/** @param {Player} player */
export function bindControls(player) {
  const { transport, timeline } = player;
  const toggleLoop = () => player.setLoop(player.loop ? null : [player.bar, player.bar]);
  const overdub = new Overdub(player);
  byId("play").onclick = () => transport.toggle();
  byId("loop").onclick = toggleLoop;
  byId("zoom-in").onclick = () => timeline.zoom(ZOOM);
  byId("zoom-out").onclick = () => timeline.zoom(1 / ZOOM);
  byId("larger").onclick = () => resize(player, 1);
  byId("smaller").onclick = () => resize(player, -1);
  byId("details").onclick = () => showPanel(Boolean(byId("panel").hidden));
  byId("overdub").onchange = () => overdub.choose(control("overdub").value);
  byId("speed").onchange = () => {
    transport.speed = Number(control("speed").value);
  };
  byId("go-to").onchange = () => goToTypedBar(player);
  byId("go-to").oninput = () => control("go-to").setCustomValidity("");
  showPanel(innerWidth >= WIDE);
  bindKeys({
    " ": () => transport.toggle(),
    arrowleft: () => stepBar(player, -1),
    arrowright: () => stepBar(player, 1),
    ",": () => stepNote(player, -1),
    ".": () => stepNote(player, 1),
    "+": () => timeline.zoom(ZOOM),
    "=": () => timeline.zoom(ZOOM),
    "-": () => timeline.zoom(1 / ZOOM),
    l: toggleLoop,
    "shift+l": toggleLoop,
    g: () => byId("go-to").focus(),
    d: () => player.panel.stepDoubt(1),
    "shift+d": () => player.panel.stepDoubt(-1),
    escape: () => player.select(null),
    ...Object.fromEntries([..."123456789"].map((key, index) => [key, () => player.switchTo(index)])),
  });

  player.addEventListener("time", () => {
    const { take, bar } = player;
    setText(byId("play"), transport.playing ? "Pause" : "Play");
    const place = take.describe({ ...take.barLine(bar), quarter: player.score.bars[take.bars[bar].bar].quarter });
    setText(byId("place"), `${clock(transport.now)} / ${clock(take.data.duration)} · ${place}`);
  });
  player.addEventListener("loop", () => byId("loop").setAttribute("aria-pressed", String(Boolean(player.loop))));
  player.addEventListener("take", () => listTakes(player));
}

/** @param {boolean} shown */
export function showPanel(shown) {
  byId("panel").hidden = !shown;
  byId("details").setAttribute("aria-pressed", String(shown));
}

/** Takes' names often differ only at their ends. @param {string} name */
const shortened = (name) => (name.length > 22 ? `${name.slice(0, 8)}…${name.slice(-12)}` : name);

/** @param {Player} player */
function listTakes(player) {
  const tabs = player.takes.map((take, index) => {
    const title = `${take.data.name}: go on from the same place${index < 9 ? ` (${index + 1})` : ""}`;
    const tab = button(shortened(take.data.name), () => player.switchTo(index), { title });
    tab.setAttribute("aria-pressed", String(take === player.take));
    tab.style.setProperty("--take", `var(--take-${index % 6})`);
    return tab;
  });
  refill(byId("takes"), ...tabs);
}

/** @param {Player} player @param {number} step */
function resize(player, step) {
  player.size = SIZES[clamp(SIZES.indexOf(player.size) + step, 0, SIZES.length - 1)];
  byId("score").style.setProperty("--size", String(player.size));
  player.dispatchEvent(new Event("size"));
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

/** @param {Player} player */
function goToTypedBar(player) {
  const [field, { bars }] = [control("go-to"), player.score];
  const typed = field.value.trim().toLowerCase();
  if (!typed) return;
  const labels = bars.map((bar) => bar.label.toLowerCase());
  const bar = labels.includes(typed) ? labels.indexOf(typed) : labels.findIndex((label) => label.endsWith(`:${typed}`));
  if (bar < 0) {
    field.setCustomValidity(`The bars run from ${bars[0].label} to ${bars[bars.length - 1].label}.`);
    field.reportValidity();
    return;
  }
  field.value = "";
  field.blur();
  player.goToBar(bar);
}
