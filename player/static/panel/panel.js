// The lists beside the score: where to listen, the order of bars, the selected note, labels, and facts of the take.
import { button, byId, clock, make, refill, setText } from "../dom.js";
import { isLeftOut, pitchName } from "../take.js";

export class Panel {
  /** @type {(doubt: Doubt) => HTMLElement[]} the app's own controls for an entry */
  doubtControls = () => [];
  /** @type {(label: Label, index: number) => HTMLElement[]} */
  labelControls = () => [];
  #player;

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    this.#player = player;
    player.addEventListener("take", () => this.#listTake());
    player.addEventListener("select", () => this.#describeSelection());
    for (const name of ["take", "bar"]) player.addEventListener(name, () => this.#showPlace());
    byId("next-doubt").onclick = () => this.stepDoubt(1);
    byId("previous-doubt").onclick = () => this.stepDoubt(-1);
  }

  /** @param {1 | -1} step */
  stepDoubt(step) {
    const { take, bar } = this.#player;
    const doubts = step > 0 ? take.data.doubts : [...take.data.doubts].reverse();
    const doubt = doubts.find(({ first }) => step * (first - bar) > 0) ?? doubts[0];
    if (doubt) this.#player.goTo(take.barLine(doubt.first));
  }

  #listTake() {
    const [player, { take }] = [this.#player, this.#player];
    const { doubts, passages, labels, facts } = take.data;
    const link = (/** @type {Span} */ span, text = span.words) =>
      button(text, () => player.goTo(take.barLine(span.first)), { className: "link" });
    const doubtRow = (/** @type {Doubt} */ doubt) => {
      const time = make("time", {}, clock(take.bars[doubt.first].start));
      const other = doubt.other ? [make("p", {}, `Might be ${doubt.other}. `, ...this.doubtControls(doubt))] : [];
      return make("li", {}, link(doubt), time, ...other);
    };
    const labelRow = (/** @type {Label} */ label, /** @type {number} */ index) => {
      const go = () => (label.note === undefined ? player.goToBar(label.first) : player.goToNote(label.note));
      const where = make("span", { className: "quiet" }, label.words);
      return make("li", {}, button(label.text, go, { className: "link" }), where, ...this.labelControls(label, index));
    };
    refill(byId("doubts"), ...doubts.map(doubtRow));
    byId("no-doubts").hidden = doubts.length > 0;
    byId("doubt-steps").hidden = doubts.length === 0;
    refill(byId("passages"), ...passages.map((passage) => make("li", {}, link(passage))));
    refill(byId("labels"), ...labels.map(labelRow));
    refill(byId("facts"), ...facts.map((fact) => make("li", {}, fact)));
  }

  #showPlace() {
    const { take, bar } = this.#player;
    for (const name of /** @type {const} */ (["doubts", "passages"])) {
      for (const [index, { first, last }] of take.data[name].entries()) {
        byId(name).children[index]?.classList.toggle("here", first <= bar && bar <= last);
      }
    }
  }

  #describeSelection() {
    const { take, selection, score } = this.#player;
    setText(byId("selection"), selection ? take.describe(selection) : "Click a note, or a line in the recording.");
    const note = selection && take.noteAt(selection);
    /** @type {[string, string | false | undefined][]} */
    const rows = [];
    if (selection) {
      const start = take.timeOf(selection);
      rows.push(["Starts", Number.isNaN(start) ? "not played in this take" : clock(start, 2)]);
    }
    if (note) {
      const { heard, velocity, loudness, cents, vibratoRate, vibratoWidth = 0 } = note;
      const written = score.notes[note.note];
      rows.push(
        ["Lasts", `${(note.end - note.start).toFixed(2)} s`],
        ["Part", score.parts.length > 1 && score.parts[written.part]],
        ["Sounds as", note.pitch !== written.pitch && pitchName(note.pitch)],
        ["Heard", heard !== undefined && `${Math.round(100 * heard)}%${isLeftOut(note) ? ", likely left out" : ""}`],
        ["Velocity", velocity?.toString()],
        ["Loudness", loudness !== undefined && `${loudness.toFixed(1)} dB`],
        ["Intonation", cents !== undefined && `${cents >= 0.5 ? "+" : ""}${Math.round(cents)} cents`],
        ["Vibrato", vibratoRate !== undefined && `${vibratoRate.toFixed(1)} Hz, ±${Math.round(vibratoWidth)} cents`],
      );
    }
    refill(
      byId("measures"),
      ...rows.flatMap(([name, text]) => (text ? [make("dt", {}, name), make("dd", {}, text)] : [])),
    );
  }
}
