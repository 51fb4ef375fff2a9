// Correcting a take: dragging, nudging, tapping, "this is now", and the order of bars.

import { button, byId, clock, control, make, refill, setText } from "../../../player/static/dom.js";
import { bindKeys } from "../../../player/static/keys.js";
import { isSameMark } from "../../../player/static/take.js";

/** @typedef {import("../../../player/static/take.js").Take} Take */

const NUDGE = 0.02; // seconds

export class Correcting {
  #work;
  #player;
  /** @type {Map<string, { mark: Mark, seconds: number, move: object }[]>} moves not yet sent, by their take's address */
  #waiting = new Map();
  /** @type {Mark | null} what the next tap comes after */
  #tapped = null;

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
    byId("now").onclick = () => this.#now();
    byId("tap").onpointerdown = () => this.#tap(); // a click comes only as the finger rises
    byId("tap").onclick = (event) => event.detail || this.#tap();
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
      n: () => this.#now(),
      t: () => this.#tap(),
      "shift+arrowleft": () => this.#nudge(-NUDGE),
      "shift+arrowright": () => this.#nudge(NUDGE),
      delete: releaseSelected,
      backspace: releaseSelected,
      "ctrl+z": undo,
      "ctrl+shift+z": redo,
      "ctrl+y": redo,
    });
    for (const name of ["pause", "seeking", "emptied"]) {
      player.transport.audio.addEventListener(name, () => {
        this.#tapped = null;
      });
    }
    player.addEventListener("take", () => this.#list());
    player.addEventListener("select", () => {
      control("now").disabled = !player.selection;
    });
  }

  /** Moves that come while the server is at work go together, after it. @param {Mark} mark @param {number} seconds */
  async #move(mark, seconds) {
    const [{ timeline, take }, path] = [this.#player, this.#work.takePath()];
    const moving = { mark, seconds, move: toMove(take, mark, seconds) };
    timeline.pending = [...timeline.pending.filter((each) => !isSameMark(each.mark, mark)), moving];
    timeline.redraw();
    this.#waiting.set(path, [...(this.#waiting.get(path) ?? []), moving]);
    await this.#work.change("POST", `${path}/moves`, () => {
      const moves = this.#waiting.get(path)?.map((each) => each.move);
      this.#waiting.delete(path);
      return moves ? { moves } : null;
    });
    timeline.pending = timeline.pending.filter((each) => each !== moving);
    timeline.redraw();
  }

  /** @param {Correction[]} corrections */
  #release(corrections) {
    const moves = corrections.map((each) => toMove(this.#player.take, each, each.seconds));
    if (moves.length) this.#work.change("POST", `${this.#work.takePath()}/release`, { moves });
  }

  /** @param {number} seconds */
  #nudge(seconds) {
    const { selection, take, timeline } = this.#player;
    if (selection?.played === undefined) return;
    const from = timeline.pending.find((each) => isSameMark(each.mark, selection))?.seconds ?? take.timeOf(selection);
    this.#move(selection, from + seconds);
  }

  // Of a note that is played more than once, the playing nearest to the cursor is meant.
  #now() {
    const { selection, take, transport } = this.#player;
    if (!selection) return;
    const playings = take.playingsOfBar(selection.bar).map((played) => ({ ...selection, played }));
    const mark = nearest(take, playings, transport.now) ?? selection;
    this.#player.select(mark);
    this.#tapped = transport.playing ? mark : null;
    this.#move(mark, transport.now);
  }

  #tap() {
    const { take, transport } = this.#player;
    if (!transport.playing) {
      transport.play();
      setText(byId("hint"), "Now tap along");
      return;
    }
    const marks =
      control("tap-unit").value === "bars"
        ? take.bars.map((_, played) => take.barLine(played))
        : take.data.beats.map((beat) => take.beatMark(beat));
    const last = this.#tapped;
    const follows = (/** @type {Mark} */ mark) =>
      last && ((mark.played ?? 0) - (last.played ?? 0) || mark.quarter - last.quarter - 1e-4) > 0;
    const mark = last?.played === undefined ? nearest(take, marks, transport.now) : marks.find(follows);
    if (!mark) return;
    this.#tapped = mark;
    this.#player.select(mark);
    this.#move(mark, transport.now);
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
        const link = button(name[0].toUpperCase() + name.slice(1), () => player.goTo(each), { className: "link" });
        return make("li", {}, link, make("time", {}, clock(each.seconds, 2)), remove);
      });
    refill(byId("corrections"), ...rows);
    byId("no-corrections").hidden = rows.length > 0;
    byId("release-all").hidden = rows.length < 2;
    if (document.activeElement !== byId("order"))
      control("order").value = passages.map(({ words }) => words).join(", ");
  }
}

/** As core/correcting/moves.py has it. @param {Take} take @param {Mark} mark @param {number} seconds */
function toMove(take, { bar, quarter, played, note }, seconds) {
  const occurrence = played === undefined ? null : take.bars[played].pass;
  return { bar, quarter, seconds, occurrence, note_id: note === undefined ? null : take.score.notes[note].id };
}

/** @param {Take} take @param {Mark[]} marks @param {number} seconds @returns {Mark | undefined} */
function nearest(take, marks, seconds) {
  const distances = marks.map((mark) => Math.abs(take.timeOf(mark) - seconds));
  return marks[distances.indexOf(distances.reduce((a, b) => Math.min(a, b), Infinity))];
}
