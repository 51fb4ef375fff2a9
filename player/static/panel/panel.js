// The panel beside the score. Its tabs hold the alignment, the playing and the labels; what is selected stays in sight.
import { button, byId, make, refill, setText } from "../dom.js";
import { bindKeys } from "../keys.js";
import { bindSelection } from "./selection.js";
import { StepList } from "./step-list.js";

const ROOM_FOR_PANEL = "(min-width: 700px) and (min-height: 500px)"; // a phone starts without it

export class Panel {
  /** @type {(doubt: Doubt) => HTMLElement[]} the app's own controls for an entry */
  doubtControls = () => [];
  /** @type {(label: Label, index: number) => HTMLElement[]} */
  labelControls = () => [];
  #player;
  #tab = "alignment";

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    this.#player = player;
    this.doubts = new StepList(player, "doubts", "Alignment unsure", () => this.showTab("alignment"));
    this.findings = new StepList(player, "findings", "Difference", () => this.showTab("playing"));
    bindSelection(player);
    bindKeys({
      d: () => this.doubts.step(1),
      "shift+d": () => this.doubts.step(-1),
      f: () => this.findings.step(1),
      "shift+f": () => this.findings.step(-1),
    });
    player.addEventListener("take", () => this.#listTake());
    player.addEventListener("bar", () => this.#showPassage());
    for (const tab of this.#tabs()) tab.onclick = () => this.showTab(tab.name);
    byId("details").onclick = () => this.show(Boolean(byId("panel").hidden));
    this.show(matchMedia(ROOM_FOR_PANEL).matches);
    this.showTab(this.#tab);
    player.keepSetting("tab", () => this.#tab, this.showTab.bind(this));
    player.keepSetting("panel", () => !byId("panel").hidden, this.show.bind(this));
  }

  /** @param {boolean} shown */
  show(shown) {
    byId("panel").hidden = !shown;
    byId("details").setAttribute("aria-pressed", String(shown));
    this.#player.tell("settle");
  }

  /** @param {string} name */
  showTab(name) {
    this.#tab = name;
    for (const tab of this.#tabs()) {
      tab.setAttribute("aria-selected", String(tab.name === name));
      byId(`${tab.name}-page`).hidden = tab.name !== name;
    }
    this.#player.tell("settle");
  }

  /** Go to the start of a label, or to the first of its bars that this take plays. @param {Label} label */
  goToLabel({ first, last, note }) {
    const [player, { take, score }] = [this.#player, this.#player];
    const bars = score.bars.map(({ quarter }, bar) => ({ bar, quarter })).slice(first, last + 1);
    const place = bars.find(({ bar }) => take.playingsOfBar(bar).length) ?? bars[0];
    player.goTo(player.nearestPlaying(note === undefined ? place : take.noteMark({ note })));
  }

  #tabs() {
    return [...byId("tabs").querySelectorAll("button")];
  }

  #listTake() {
    const [player, { take }] = [this.#player, this.#player];
    const { doubts, findings, passages, labels, facts } = take.data;
    this.doubts.fill(doubts, (doubt) =>
      doubt.other ? [`Might be ${doubt.other}. `, ...this.doubtControls(doubt)] : [],
    );
    this.findings.fill(findings, (finding) => [finding.text]);
    setText(byId("unchecked"), take.data.unchecked);
    const passageRow = (/** @type {Span} */ { first, words }) => {
      const go = button(words, () => player.goTo(take.barLine(first)));
      return make("li", {}, go);
    };
    const labelRow = (/** @type {Label} */ label, /** @type {number} */ index) => {
      const go = button(label.text, () => this.goToLabel(label), { className: "link" });
      return make("li", {}, go, make("span", { className: "quiet" }, label.words), ...this.labelControls(label, index));
    };
    refill(byId("passages"), ...passages.map(passageRow));
    refill(byId("labels"), ...labels.map(labelRow));
    refill(byId("facts"), ...facts.map((fact) => make("li", {}, fact)));
    for (const [index, { length }] of [doubts, findings, labels].entries()) {
      setText(/** @type {HTMLElement} */ (this.#tabs()[index].lastElementChild), length ? String(length) : "");
    }
  }

  #showPassage() {
    const { take, bar } = this.#player;
    for (const [index, row] of [...byId("passages").children].entries()) {
      row.classList.toggle("here", index === take.bars[bar].passage);
    }
  }
}
