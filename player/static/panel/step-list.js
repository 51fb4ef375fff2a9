// A list of places to step through, such as the doubts or the findings. It follows the cursor, and counts: "8 of 24".
import { button, byId, clock, make, refill, setText } from "../dom.js";

/** @typedef {Span & { notes?: number[], seconds?: number }} Step */

export class StepList {
  #player;
  #section;
  #list;
  #title;
  #onStep;
  /** @type {Step[]} */
  #steps = [];
  /** The step that the user went to, or that the cursor is in; -1 for none. */
  #index = -1;

  /** @param {import("../player.js").Player} player @param {string} id of the list in the page
   * @param {string} title of one step @param {() => void} onStep brings the list into sight */
  constructor(player, id, title, onStep) {
    this.#player = player;
    this.#list = byId(id);
    this.#section = /** @type {HTMLElement} */ (this.#list.closest("section"));
    this.#title = title;
    this.#onStep = onStep;
    this.#part("previous").onclick = () => this.step(-1);
    this.#part("next").onclick = () => this.step(1);
    player.addEventListener("bar", () => this.#followCursor());
    new ResizeObserver(() => this.#scrollToStep()).observe(this.#list);
  }

  /** @template {Step} Entry @param {Entry[]} steps in the order played @param {(step: Entry) => (string | Node)[]} detail */
  fill(steps, detail) {
    const { take } = this.#player;
    const rows = steps.map((step, index) => {
      const [go, more] = [button(step.words, () => this.goTo(index), { className: "link" }), detail(step)];
      const time = make("time", {}, clock(step.seconds ?? take.bars[step.first].start));
      return make("li", {}, go, time, ...(more.length ? [make("p", {}, ...more)] : []));
    });
    this.#steps = steps;
    refill(this.#list, ...rows);
    this.#part("none").hidden = steps.length > 0;
    this.#part("stepper").hidden = steps.length === 0;
    this.#highlight(this.#holdsCursor(this.#steps[this.#index]) ? this.#index : -1);
  }

  /** @param {1 | -1} direction */
  step(direction) {
    const [steps, { bar }] = [this.#steps, this.#player];
    if (!steps.length) return;
    const passed = steps.filter(({ first }) => first < bar + Number(direction > 0)).length;
    const index = this.#index >= 0 ? this.#index + direction : passed - Number(direction < 0);
    this.goTo((index + steps.length) % steps.length);
  }

  /** @param {number} index */
  goTo(index) {
    const [player, { first, notes, seconds }] = [this.#player, this.#steps[index]];
    const { take } = player;
    const note = notes?.flatMap((each) => take.playingsOfNote(each)).find(({ played }) => played === first);
    player.goTo(note ? take.noteMark(note) : take.barLine(first));
    if (!note && seconds !== undefined && seconds < take.bars[first].start) player.seek(seconds); // a pause before it
    this.#onStep();
    this.#highlight(index);
    this.#list.children[index].scrollIntoView({ block: "nearest" });
    if (byId("panel").hidden) setText(byId("hint"), `${this.#title}: ${index + 1} of ${this.#steps.length}`);
  }

  /** @param {string} name */
  #part(name) {
    return /** @type {HTMLElement} */ (this.#section.querySelector(`.${name}`));
  }

  /** @param {Step | undefined} step */
  #holdsCursor(step) {
    return step !== undefined && step.first <= this.#player.bar && this.#player.bar <= step.last;
  }

  #followCursor() {
    if (this.#holdsCursor(this.#steps[this.#index])) return;
    this.#highlight(this.#steps.findIndex((step) => this.#holdsCursor(step)));
  }

  /** @param {number} index */
  #highlight(index) {
    this.#index = index;
    for (const [place, row] of [...this.#list.children].entries()) row.classList.toggle("here", place === index);
    setText(this.#part("count"), index < 0 ? "" : `${index + 1} of ${this.#steps.length}`);
    this.#scrollToStep();
  }

  #scrollToStep() {
    const [row, list] = [/** @type {HTMLElement | undefined} */ (this.#list.children[this.#index]), this.#list];
    if (!row) return;
    list.scrollTop = Math.min(
      Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight),
      row.offsetTop,
    );
  }
}
