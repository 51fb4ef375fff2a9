// The legend of the curves: each take's colour and name, and its values at the cursor.
import { button, byId, make, refill, setText } from "../dom.js";
import { lastStarted } from "../take.js";
import { nameElement, swatch } from "../takes/names.js";

export class Readout {
  #player;
  /** @type {{ cell: HTMLElement, values: (number | undefined)[], signed: boolean }[]} */
  #cells = [];
  #beat = Number.NaN;

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    this.#player = player;
    player.addEventListener("time", () => this.#update());
  }

  /** @param {import("./curves.js").Curve[]} curves @param {import("./plot.js").Lane[]} lanes */
  list(curves, lanes) {
    const player = this.#player;
    this.#cells = [];
    const rows = curves.map(({ rendition, beats }) => {
      const row = button("", () => player.listenTo(rendition), { title: `Hear ${rendition.name}` });
      const cells = lanes.map(({ key, unit }) => {
        return {
          cell: make("output", { ariaLive: "off", title: unit }),
          values: beats.map((beat) => beat?.[key]),
          signed: key === "loudness",
        };
      });
      this.#cells.push(...cells);
      row.append(swatch(rendition), nameElement(rendition, player.renditions), ...cells.map(({ cell }) => cell));
      row.setAttribute("aria-current", String(rendition === player.rendition));
      return make("li", {}, row);
    });
    byId("readout-units").replaceChildren(...lanes.map(({ name, unit }) => make("span", { title: name }, unit)));
    refill(byId("readout"), ...rows);
    byId("readout").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.#beat = Number.NaN;
    this.#update();
  }

  #update() {
    const { take, transport } = this.#player;
    const beat = Math.max(lastStarted(take.data.beats, transport.now + 0.002), 0);
    if (beat === this.#beat) return;
    this.#beat = beat;
    for (const { cell, values, signed } of this.#cells) {
      const value = values[beat];
      const text =
        signed && value ? `${value > 0 ? "+" : "−"}${Math.abs(value).toFixed(1)}` : value?.toFixed(Number(signed));
      setText(cell, text ?? "–");
    }
  }
}
