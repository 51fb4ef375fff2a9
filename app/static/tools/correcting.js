// Correcting a take: dragging, nudging, removing corrections, and the order of bars.

import { button, byId, capitalised, clock, control, make, refill } from "../../../player/static/dom.js";
import { bindKeys } from "../../../player/static/keys.js";
import { isSameMark } from "../../../player/static/take.js";
import { bindMarking } from "./marking.js";
import { bindTapping } from "./tapping.js";

/** @typedef {import("../../../player/static/take.js").Take} Take */

const NUDGE = 0.02; // seconds

export class Correcting {
  #work;
  #player;
  /** @type {Map<string, object[]>} moves not yet sent, by their run */
  #waiting = new Map();
  /** The run of the latest nudges. */
  #nudges = "";

  /** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
  constructor(work, player) {
    this.#work = work;
    this.#player = player;
    const order = (/** @type {string} */ route) => work.change("POST", `${work.takePath()}/order`, { route });
    const [undo, redo] = [() => work.undo(), () => work.redo()];
    player.timeline.onMove = (mark, seconds) => this.#move(mark, seconds);
    player.panel.doubtControls = ({ route }) =>
      route ? [button("Use that", () => order(route), { className: "link" })] : [];
    byId("undo").onclick = undo;
    byId("redo").onclick = redo;
    byId("earlier").onclick = () => this.#nudge(-NUDGE);
    byId("later").onclick = () => this.#nudge(NUDGE);
    bindTapping(player, (mark, seconds, run) => this.#move(mark, seconds, run), bindMarking(work, player));
    byId("release-all").onclick = () => this.#release(player.take.data.corrections);
    byId("order-form").onsubmit = (event) => {
      event.preventDefault();
      control("order").blur();
      order(control("order").value);
    };
    const releaseSelected = () => {
      const { selection, take } = player;
      this.#release(take.data.corrections.filter((each) => selection && isSameMark(each, selection)));
    };
    bindKeys({
      "shift+arrowleft": ({ repeat }) => this.#nudge(-NUDGE, repeat),
      "shift+arrowright": ({ repeat }) => this.#nudge(NUDGE, repeat),
      delete: releaseSelected,
      backspace: releaseSelected,
      "ctrl+z": undo,
      "ctrl+shift+z": redo,
      "ctrl+y": redo,
    });
    player.addEventListener("take", () => this.#list());
    player.addEventListener("select", () => {
      for (const id of ["earlier", "later"]) control(id).disabled = player.selection?.played === undefined;
    });
  }

  /** Moves that come while the server is at work go together, after it.
   * @param {Mark} mark @param {number} seconds @param {string} [run] the moves of one run are undone together */
  async #move(mark, seconds, run = crypto.randomUUID()) {
    const [{ timeline, take }, path] = [this.#player, this.#work.takePath()];
    const moving = { mark, seconds };
    timeline.pending = [...timeline.pending.filter((each) => !isSameMark(each.mark, mark)), moving];
    timeline.redraw();
    this.#waiting.set(run, [...(this.#waiting.get(run) ?? []), toMove(take, mark, seconds)]);
    await this.#work.change("POST", `${path}/moves`, () => {
      const moves = this.#waiting.get(run);
      this.#waiting.delete(run);
      return moves ? { moves, run } : null;
    });
    timeline.pending = timeline.pending.filter((each) => each !== moving);
    timeline.redraw();
  }

  /** @param {Correction[]} corrections */
  #release(corrections) {
    const moves = corrections.map((each) => toMove(this.#player.take, each, each.seconds));
    if (moves.length) this.#work.change("POST", `${this.#work.takePath()}/release`, { moves });
  }

  /** @param {number} seconds @param {boolean} held whether the key is still down, so that this is the same change */
  #nudge(seconds, held = false) {
    const { selection, timeline } = this.#player;
    if (selection?.played === undefined) return;
    if (!held) this.#nudges = crypto.randomUUID();
    this.#move(selection, timeline.timeOf(selection) + seconds, this.#nudges);
  }

  #list() {
    const [player, { take }] = [this.#player, this.#player];
    const { corrections, passages } = take.data;
    // A note that has taken its chord along holds its place too, and is listed once.
    const times = new Set(corrections.filter((each) => each.note !== undefined).map((each) => each.seconds));
    const rows = corrections
      .filter((each) => each.note !== undefined || !times.has(each.seconds))
      .map((each) => {
        const name = take.describe(each);
        const remove = button("×", () => this.#release([each]), { className: "plain", ariaLabel: `Remove ${name}` });
        const link = button(capitalised(name), () => player.goTo(each), { className: "link" });
        return make("li", {}, link, make("time", {}, clock(each.seconds, 2)), remove);
      });
    refill(byId("corrections"), ...rows);
    byId("no-corrections").hidden = rows.length > 0;
    byId("release-all").hidden = rows.length < 2;
    if (document.activeElement !== byId("order"))
      control("order").value = passages.map(({ words }) => words).join(", ");
  }
}

/** Return a move as the server reads it. @param {Take} take @param {Mark} mark @param {number} seconds */
function toMove(take, { bar, quarter, played, note }, seconds) {
  const occurrence = played === undefined ? null : take.bars[played].pass;
  return { bar, quarter, seconds, occurrence, note_id: note === undefined ? null : take.score.notes[note].id };
}
