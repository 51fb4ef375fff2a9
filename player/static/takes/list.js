// The list of takes: each one's name and colour, whether its curves are shown, and which one sounds.
import { button, byId, clock, make, refill, setText } from "../dom.js";
import { bindKeys } from "../keys.js";
import { nameElement, swatch } from "./names.js";

/** @typedef {import("../player.js").Player} Player */

/** @param {Player} player */
export function bindTakeList(player) {
  const [opener, menu] = [byId("take-button"), byId("take-menu")];
  const list = () => {
    const { rendition, renditions } = player;
    const count = renditions.length > 1 ? `${rendition.index + 1} of ${renditions.length}` : "1 take";
    opener.replaceChildren(swatch(rendition), nameElement(rendition, renditions), make("small", {}, count));
    opener.title = `${rendition.name}. Open the list of takes`;
    menu.classList.toggle("single", renditions.length < 2);
    refill(byId("takes"), ...renditions.map((each) => takeRow(player, each)));
  };
  for (const name of ["rendition", "shown"]) player.addEventListener(name, list);

  menu.addEventListener("beforetoggle", () => {
    setText(byId("menu-title"), byId("title").offsetWidth ? "" : (byId("title").textContent ?? ""));
    const { left, bottom } = opener.getBoundingClientRect();
    menu.style.setProperty("--left", `${left}px`);
    menu.style.setProperty("--top", `${bottom + 6}px`);
  });
  menu.addEventListener("toggle", () =>
    menu.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" }),
  );
  byId("show-all").onclick = () => player.hide([]);
  byId("show-one").onclick = () => player.hide(player.renditions.map(({ name }) => name));

  const step = (/** @type {number} */ by) => {
    const { renditions, rendition } = player;
    player.listenTo(renditions[(rendition.index + by + renditions.length) % renditions.length]);
  };
  bindKeys({
    x: () => step(1),
    "shift+x": () => step(-1),
    ...Object.fromEntries([..."123456789"].map((key, index) => [key, () => player.listenTo(player.renditions[index])])),
  });
}

/** @param {Player} player @param {import("./rendition.js").Rendition} rendition */
function takeRow(player, rendition) {
  const { take, name, index, first } = rendition;
  const sounds = rendition === player.rendition;
  const inner = take.data.innerTakes.length > 1 && take.data.innerTakes.find((each) => each.first === first);
  const detail = inner ? `${inner.words} · ${clock(inner.start)}–${clock(inner.end)}` : clock(take.data.duration);
  const choose = button("", () => player.listenTo(rendition), { title: "Hear this take, from the same place" });
  choose.append(
    make("kbd", { className: index < 9 ? "" : "keyless" }, String(index + 1)),
    swatch(rendition),
    make("span", { className: "take-name" }, name),
    make("small", {}, sounds ? `Sounds · ${detail}` : detail),
  );
  choose.setAttribute("aria-current", String(sounds));
  const shown = make("input", { type: "checkbox", checked: player.isShown(rendition), disabled: sounds });
  shown.setAttribute("aria-label", `Show ${name}`);
  shown.onchange = () =>
    player.hide(shown.checked ? player.hidden.filter((x) => x !== name) : [...player.hidden, name]);
  return make("li", {}, choose, make("label", { title: "Show its curves, and hear it with “Hear all”" }, shown));
}
