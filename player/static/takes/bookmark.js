// The user's place in the music: the cursor, the selection and the loop, as bars and passes of the score.
//
// A take may lack a bar or a repeat. The place is kept as the user chose it, so a visit to that take changes nothing.
import { lastStarted, SAME_PLACE } from "../take.js";

/** @typedef {import("./rendition.js").Rendition} Rendition */
/** @typedef {import("./rendition.js").BarPass} BarPass */

const UNMOVED = 0.01; // seconds; browsers round the time that they are given

export class Bookmark {
  /** @type {(BarPass & { quarter: number, early: number }) | null} `early` is seconds before the bar begins */
  #cursor = null;
  /** The time at which the cursor was last put down. */
  #placedAt = Number.NaN;
  /** @type {(Mark & BarPass) | null} */
  #selection = null;
  /** @type {BarPass[]} */
  #loop = [];

  forgetCursor() {
    this.#cursor = null;
  }

  /** @param {Rendition} rendition @param {number} seconds */
  keepCursor(rendition, seconds) {
    const [{ take }, before] = [rendition, this.#cursor];
    if (before && Math.abs(seconds - this.#placedAt) < UNMOVED) return;
    const played = Math.max(lastStarted(take.bars, seconds + UNMOVED / 2), rendition.first);
    const { bar, pass } = rendition.barPass(played);
    const lacksRepeat = before && rendition.playingsOfBar(before.bar).length < before.pass;
    this.#cursor = {
      bar,
      pass: lacksRepeat ? Math.max(pass, before.pass) : pass,
      quarter: take.quarterAt(played, seconds),
      early: Math.max(take.bars[played].start - seconds, 0),
    };
  }

  /** Return the cursor's time in a rendition. If its bar is not played, the music goes on at the next that is.
   * @param {Rendition} rendition */
  cursorIn(rendition) {
    const [{ take, first, last }, cursor] = [rendition, this.#cursor];
    const played = cursor ? rendition.find(cursor) : undefined;
    if (cursor && played !== undefined) {
      this.#placedAt = Math.max(take.timeOf({ bar: cursor.bar, quarter: cursor.quarter, played }) - cursor.early, 0);
    } else {
      const later = take.bars.slice(first, last + 1).find((each) => cursor && each.bar > cursor.bar);
      this.#placedAt = (later ?? take.bars[first]).start;
    }
    return this.#placedAt;
  }

  /** @param {Rendition} rendition @param {Mark | null} mark */
  keepSelection(rendition, mark) {
    this.#selection = mark && { ...mark, pass: mark.played === undefined ? 1 : rendition.barPass(mark.played).pass };
  }

  /** @param {Rendition} rendition @returns {Mark | null} */
  selectionIn(rendition) {
    if (!this.#selection) return null;
    const { bar, quarter, note } = this.#selection;
    const played = rendition.find(this.#selection);
    const reaches = (/** @type {Mark} */ each) => each.played === played && each.quarter < quarter + SAME_PLACE;
    const mark = { bar, quarter, note };
    return rendition.take.playingsOf(mark).find(reaches) ?? mark;
  }

  /** @param {Rendition} rendition @param {[number, number] | null} loop */
  keepLoop(rendition, loop) {
    const length = loop ? loop[1] - loop[0] + 1 : 0;
    this.#loop = Array.from({ length }, (_, index) => rendition.barPass((loop?.[0] ?? 0) + index));
  }

  /** Return the loop in a rendition: as much of it as is played there in the same order.
   * @param {Rendition} rendition @returns {[number, number] | null} */
  loopIn(rendition) {
    const found = this.#loop.flatMap((place) => rendition.find(place) ?? []);
    const turn = found.findIndex((played, index) => index > 0 && played <= found[index - 1]);
    return found.length ? [found[0], found[(turn < 0 ? found.length : turn) - 1]] : null;
  }
}
