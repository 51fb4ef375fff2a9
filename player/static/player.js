// The recording drives the score. The saved page and the app are both this player.
//
// Its parts listen for its events:
//   take       another recording sounds, or a new alignment of it has come
//   rendition  that, or the cursor has entered another take within the recording
//   shown      takes were shown or hidden
//   time, bar  the cursor has moved, or has entered another bar
//   seek, select, loop   the user has moved the cursor, selected something, or changed the loop
//   scroll     the timeline shows another stretch
//   size       the notes are to be larger or smaller
//   settle     something has changed that `snapshot` holds
import { bindControls } from "./controls/controls.js";
import { Curves } from "./curves/curves.js";
import { byId, setText } from "./dom.js";
import { Panel } from "./panel/panel.js";
import { bindColouring } from "./score/colouring.js";
import { markScore } from "./score/marking.js";
import { bindPicking } from "./score/picking.js";
import { ScoreView } from "./score/view.js";
import { Transport } from "./sound/transport.js";
import { headsOf } from "./take.js";
import { Bookmark } from "./takes/bookmark.js";
import { bindTakeList } from "./takes/list.js";
import { listRenditions, renditionAt } from "./takes/rendition.js";
import { Timeline } from "./timeline/timeline.js";

/** @typedef {import("./take.js").Take} Take */
/** @typedef {import("./takes/rendition.js").Rendition} Rendition */

const NUDGE = 0.002; // seconds; browsers round the time that they are given

export class Player extends EventTarget {
  /** @type {Mark | null} */
  selection = null;
  /** @type {[number, number] | null} the first and the last played bar */
  loop = null;
  /** The played bar that holds the cursor. */
  bar = 0;
  /** The size of the notes, where 1 is the usual. */
  size = 1;
  /** @type {string[]} the names of the renditions that are hidden */
  hidden = [];
  #shownBar = "";
  #bookmark = new Bookmark();
  /** @type {Map<string, { get: () => unknown, set: (value: never) => void }>} */
  #settings = new Map();

  /** Nothing is shown until `setTakes`. @param {ScoreData} score @param {Take[]} takes at least one */
  constructor(score, takes) {
    super();
    this.score = score;
    this.takes = takes;
    this.take = takes[0];
    this.renditions = listRenditions(takes);
    this.rendition = this.renditions[0];
    const audio = /** @type {HTMLAudioElement} */ (document.querySelector("audio"));
    audio.addEventListener("error", () => setText(byId("hint"), "The recording cannot be played."));
    audio.addEventListener("play", () => this.#reveal());
    audio.addEventListener("pause", () => this.tell("settle"));
    byId("stage").dataset.kind = score.kind;
    this.view = new ScoreView(byId("score"));
    this.transport = new Transport(audio, () => this.#showTime());
    this.timeline = new Timeline(byId("timeline"), this);
    this.panel = new Panel(this);
    this.curves = new Curves(this);
    for (const bind of [markScore, bindColouring, bindPicking, bindTakeList, bindControls]) bind(this);
    this.keepSetting(
      "hidden",
      () => this.hidden,
      (names) => this.hide(names),
    );
  }

  /** Continue with one of these takes, from the same place in the music if it is another recording.
   * @param {Take[]} takes @param {Take} take */
  setTakes(takes, take) {
    const sameRecording = take.sound === this.take.sound;
    this.takes = takes;
    this.renditions = listRenditions(takes);
    const played = sameRecording ? take.barAt(this.transport.now + NUDGE) : 0;
    this.#enter(renditionAt(this.renditions, take, played), sameRecording);
  }

  /** Continue in another recording, from the same place in the music. @param {number} index into `takes` */
  switchTo(index) {
    if (this.takes[index] !== this.take) this.listenTo(this.renditions.find(({ take }) => take === this.takes[index]));
  }

  /** Continue in another rendition, from the same place in the music. @param {Rendition | undefined} rendition */
  listenTo(rendition) {
    if (!rendition || rendition === this.rendition) return;
    this.#enter(rendition, false);
    this.#reveal();
    this.tell("seek", "settle");
  }

  /** @param {string[]} names of renditions */
  hide(names) {
    this.hidden = names;
    this.tell("shown", "settle");
  }

  /** The rendition that sounds is always shown. @param {Rendition} rendition */
  isShown(rendition) {
    return rendition === this.rendition || !this.hidden.includes(rendition.name);
  }

  /** @param {number} seconds */
  seek(seconds) {
    const bar = this.take.barAt(seconds + NUDGE);
    if (this.loop && (bar < this.loop[0] || bar > this.loop[1])) this.setLoop(null);
    this.#bookmark.forgetCursor();
    this.transport.seek(seconds);
    this.#reveal();
    this.tell("seek", "settle");
  }

  /** @param {Mark | null} mark */
  select(mark) {
    this.selection = mark;
    this.#bookmark.keepSelection(renditionAt(this.renditions, this.take, mark?.played ?? 0), mark);
    this.tell("select");
  }

  /** Select a mark, and go there if it is played. @param {Mark} mark */
  goTo(mark) {
    this.select(mark);
    if (mark.played === undefined) this.view.lookAt(this.score.bars[mark.bar].id);
    else this.seek(this.take.timeOf(mark));
  }

  /** Return the playing of a place in the passage under way, or else in the take under way, or else the nearest.
   * @param {Mark} mark @returns {Mark} */
  nearestPlaying(mark) {
    const { take, transport, bar, rendition } = this;
    const distance = (/** @type {Mark} */ each) => Math.abs(take.timeOf(each) - transport.now);
    const rank = (/** @type {Mark} */ { played = 0 }) => {
      if (played < rendition.first || played > rendition.last) return 2;
      return Number(take.bars[played].passage !== take.bars[bar].passage);
    };
    const playings = take.playingsOf(mark).sort((a, b) => rank(a) - rank(b) || distance(a) - distance(b));
    return playings[0] ?? { ...mark, played: undefined };
  }

  /** @param {[number, number] | null} ends played bars, in either order */
  setLoop(ends) {
    this.#applyLoop(ends && [Math.min(...ends), Math.max(...ends)]);
    this.#bookmark.keepLoop(renditionAt(this.renditions, this.take, this.loop?.[0] ?? 0), this.loop);
    const [{ now }, [start, end]] = [this.transport, this.transport.loop ?? [0, Infinity]];
    if (now < start - NUDGE || now >= end) this.seek(start);
    this.tell("settle");
  }

  /** Include a setting in `snapshot` and `restore`.
   * @template Value @param {string} name @param {() => Value} get @param {(value: Value) => void} set */
  keepSetting(name, get, set) {
    this.#settings.set(name, { get, set });
  }

  /** Return the place and the settings, as plain JSON. @returns {Snapshot} */
  snapshot() {
    const settings = Object.fromEntries([...this.#settings].map(([name, { get }]) => [name, get()]));
    return { ...settings, time: this.transport.now, loop: this.loop };
  }

  /** Return to a snapshot of the take that sounds. Whatever it lacks stays as it is. @param {Snapshot} snapshot */
  restore(snapshot) {
    for (const [name, { get, set }] of this.#settings) {
      if (typeof snapshot[name] === typeof get()) set(/** @type {never} */ (snapshot[name]));
    }
    if (snapshot.time !== undefined) this.seek(snapshot.time);
    if (snapshot.loop?.every((played) => this.take.bars[played])) this.setLoop(snapshot.loop);
  }

  /** @param {string[]} names of events */
  tell(...names) {
    for (const name of names) this.dispatchEvent(new Event(name));
  }

  /** @param {Rendition} rendition @param {boolean} keepsTime whether the cursor stays at its time, or at its place */
  #enter(rendition, keepsTime) {
    const [{ transport }, { take }, bookmark] = [this, rendition, this.#bookmark];
    if (!keepsTime) bookmark.keepCursor(this.rendition, transport.now);
    const seconds = keepsTime ? transport.now : bookmark.cursorIn(rendition);
    // A new alignment leaves the selection and the loop in their own takes of a session, wherever the cursor is.
    const home = (/** @type {number | undefined} */ played) =>
      keepsTime && played !== undefined ? renditionAt(this.renditions, take, played) : rendition;
    const [selection, loop] = [
      bookmark.selectionIn(home(this.selection?.played)),
      bookmark.loopIn(home(this.loop?.[0])),
    ];
    Object.assign(this, { take, rendition, selection, loop, bar: take.barAt(seconds + NUDGE) });
    transport.load(take.sound(), take.data.duration, seconds);
    this.tell("take", "rendition", "select");
    this.#applyLoop(loop);
    this.#showTime();
    this.tell("bar");
  }

  /** @param {[number, number] | null} loop */
  #applyLoop(loop) {
    this.loop = loop;
    this.transport.loop = loop && [this.take.bars[loop[0]].start, this.take.bars[loop[1]].end];
    this.tell("loop");
  }

  #reveal() {
    this.view.follow(this.score.bars[this.take.bars[this.bar].bar].id, true);
  }

  #showTime() {
    const { take, view, score, transport } = this;
    const now = transport.now + NUDGE;
    const bar = take.barAt(now);
    const { id } = score.bars[take.bars[bar].bar];
    const sounding = take.sounding(now).filter((note) => !note.leftOut);
    const heads = sounding.flatMap((note) => headsOf(score.notes[note.note]));
    view.sound(heads, take.bars[bar].verse);
    view.mark("current", [id]);
    if (transport.playing || id !== this.#shownBar) view.follow(id);
    this.#shownBar = id;
    if (bar !== this.bar) {
      const [before, rendition] = [this.rendition, renditionAt(this.renditions, take, bar)];
      Object.assign(this, { bar, rendition });
      this.tell(...(rendition === before ? ["bar"] : ["rendition", "bar"]));
    }
    this.tell("time");
  }
}
