// The recording drives the score. The saved page and the app are both this player.
//
// Its parts listen for its events: "take" (another one, or a new alignment of it), "time", "bar", "seek", "select",
// "loop", "scroll" (of the timeline) and "size" (of the score).
import { bindControls } from "./controls.js";
import { Curves } from "./curves/curves.js";
import { byId, setText } from "./dom.js";
import { Panel } from "./panel/panel.js";
import { markScore } from "./score/marking.js";
import { ScoreView } from "./score/view.js";
import { Transport } from "./sound/transport.js";
import { headsOf, isLeftOut } from "./take.js";
import { Timeline } from "./timeline/timeline.js";

/** @typedef {import("./take.js").Take} Take */

const NUDGE = 0.002; // seconds; browsers round the time that they are given

export class Player extends EventTarget {
  /** @type {Mark | null} */
  selection = null;
  /** @type {[number, number] | null} the first and the last played bar */
  loop = null;
  /** The played bar that is shown. */
  bar = 0;
  size = 1;
  #shownId = "";

  /** Nothing is shown until `setTakes`. @param {ScoreData} score @param {Take[]} takes at least one */
  constructor(score, takes) {
    super();
    this.score = score;
    this.takes = takes;
    this.take = takes[0];
    const audio = /** @type {HTMLAudioElement} */ (document.querySelector("audio"));
    audio.addEventListener("error", () => setText(byId("hint"), "The recording cannot be played."));
    this.view = new ScoreView(byId("score"));
    this.transport = new Transport(audio, () => this.#show());
    this.timeline = new Timeline(byId("timeline"), this);
    this.panel = new Panel(this);
    this.curves = new Curves(byId("curves"), this);
    markScore(this);
    bindControls(this);
    this.#pickInScore();
  }

  /** Go on with one of these, from the same place in the music if it is another recording.
   * @param {Take[]} takes @param {Take} take */
  setTakes(takes, take) {
    const [before, { transport, selection, loop }] = [this.take, this];
    const counterpart = (/** @type {number | undefined} */ played) =>
      played === undefined ? undefined : take.counterpart(before.bars[played]);
    const [first, last] = [counterpart(loop?.[0]), counterpart(loop?.[1])];
    const at = take === before ? transport.now : take.samePlace(before, transport.now + NUDGE);
    Object.assign(this, { takes, take, bar: 0, loop: null });
    transport.load(take.sound(), take.data.duration, at);
    this.selection = selection && { ...selection, played: counterpart(selection.played) };
    this.#tell("take", "select");
    this.setLoop(first === undefined || last === undefined ? null : [first, last], false);
    this.#show();
    this.#tell("bar");
  }

  /** @param {number} index */
  switchTo(index) {
    if (!this.takes[index]) return;
    this.setTakes(this.takes, this.takes[index]);
    this.#tell("seek");
  }

  /** @param {number} seconds */
  seek(seconds) {
    const bar = this.take.barAt(seconds + NUDGE);
    if (this.loop && (bar < this.loop[0] || bar > this.loop[1])) this.setLoop(null);
    this.transport.seek(seconds);
    this.#tell("seek");
  }

  /** @param {Mark | null} mark */
  select(mark) {
    this.selection = mark;
    this.#tell("select");
  }

  /** Select a mark, and go there if it is played. @param {Mark} mark */
  goTo(mark) {
    this.select(mark);
    if (mark.played === undefined) this.view.follow(this.score.bars[mark.bar].id);
    else this.seek(this.take.timeOf(mark));
  }

  /** @param {number} bar of the score */
  goToBar(bar) {
    this.goTo(this.#markOfBar(bar));
    this.view.follow(this.score.bars[bar].id, true);
  }

  /** @param {number} note of the score */
  goToNote(note) {
    this.goTo(this.#markOfNote(note));
  }

  /** @param {[number, number] | null} ends played bars, in either order */
  setLoop(ends, enter = true) {
    const { take, transport } = this;
    this.loop = ends && [Math.min(...ends), Math.max(...ends)];
    transport.loop = this.loop && [take.bars[this.loop[0]].start, take.bars[this.loop[1]].end];
    const [start, end] = transport.loop ?? [0, Infinity];
    if (enter && (transport.now < start || transport.now >= end)) transport.seek(start);
    this.#tell("loop");
  }

  snapshot() {
    return { time: this.transport.now };
  }

  /** @param {{ time: number }} snapshot */
  restore({ time }) {
    this.seek(time);
  }

  /** @param {number} bar @returns {Mark} */
  #markOfBar(bar) {
    const playings = this.take.playingsOfBar(bar).map((played) => this.take.barLine(played));
    return this.#choose(playings) ?? { bar, quarter: this.score.bars[bar].quarter };
  }

  /** @param {number} note */
  #markOfNote(note) {
    const playings = this.take.playingsOfNote(note).map((playing) => this.take.noteMark(playing));
    return this.#choose(playings) ?? this.take.noteMark({ note });
  }

  /** The playing in the pass that is under way, or else the nearest. From a playing itself, the next one.
   * @param {Mark[]} marks @returns {Mark | undefined} */
  #choose(marks) {
    const { take, transport } = this;
    const distance = (/** @type {Mark} */ mark) => Math.abs(take.timeOf(mark) - transport.now);
    const here = marks.findIndex((mark) => distance(mark) < NUDGE);
    if (here >= 0) return marks[(here + 1) % marks.length];
    const elsewhere = (/** @type {Mark} */ mark) => take.bars[mark.played ?? 0].passage !== take.bars[this.bar].passage;
    return marks.sort((a, b) => Number(elsewhere(a)) - Number(elsewhere(b)) || distance(a) - distance(b))[0];
  }

  #pickInScore() {
    const notes = new Map(this.score.notes.flatMap((note, index) => headsOf(note).map((head) => [head, index])));
    this.view.onPick((measure, heads, event) => {
      const note = heads.map((head) => notes.get(head)).find((index) => index !== undefined);
      const bar = this.score.bars.findIndex((each) => each.id === measure);
      if (note === undefined && bar < 0) return;
      const mark = note === undefined ? this.#markOfBar(bar) : this.#markOfNote(note);
      if (event.altKey) this.select(mark);
      else if (!event.shiftKey) this.goTo(mark);
      else if (mark.played !== undefined) this.setLoop([this.loop?.[0] ?? this.bar, mark.played]);
    });
  }

  #show() {
    const { take, view, score } = this;
    const now = this.transport.now + NUDGE;
    const bar = take.barAt(now);
    const { id } = score.bars[take.bars[bar].bar];
    if (id !== this.#shownId) {
      this.#shownId = id;
      view.follow(id);
      view.mark("current", [id]);
    }
    const sounding = take.sounding(now).filter((note) => !isLeftOut(note));
    const heads = sounding.flatMap((note) => headsOf(score.notes[note.note]));
    view.sound(heads, take.bars[bar].verse);
    if (bar !== this.bar) {
      this.bar = bar;
      this.#tell("bar");
    }
    this.#tell("time");
  }

  /** @param {string[]} names */
  #tell(...names) {
    for (const name of names) this.dispatchEvent(new Event(name));
  }
}
