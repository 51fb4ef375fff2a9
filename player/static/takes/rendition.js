// A rendition is one row of the list of takes: a whole recording, or one of the takes within a long session.
import { shortNames } from "./names.js";

/** @typedef {import("../take.js").Take} Take */
/** @typedef {{ bar: number, pass: number }} BarPass a bar of the score, and which playing of it in a rendition */

const COLOURS = 10; // in the style sheet; further renditions repeat them in dashed lines

export class Rendition {
  /** The name without the words that all renditions share. */
  shortName = "";
  /** Its place in the list, which gives its colour and its key. */
  index = 0;

  /** @param {Take} take @param {string} name @param {number} first @param {number} last played bars of the take */
  constructor(take, name, first = 0, last = take.bars.length - 1) {
    this.take = take;
    this.name = name;
    this.first = first;
    this.last = last;
  }

  /** The name of its colour in the style sheet. */
  get colour() {
    return `take-${this.index % COLOURS}`;
  }

  get dashed() {
    return this.index >= COLOURS;
  }

  /** @param {number} bar of the score */
  playingsOfBar(bar) {
    return this.take.playingsOfBar(bar).filter((played) => this.first <= played && played <= this.last);
  }

  /** @param {number} played @returns {BarPass} */
  barPass(played) {
    const { bar } = this.take.bars[played];
    return { bar, pass: Math.max(this.playingsOfBar(bar).indexOf(played), 0) + 1 };
  }

  /** Return the playing of a bar on that pass, or else its last playing. @param {BarPass} place
   * @returns {number | undefined} */
  find({ bar, pass }) {
    const playings = this.playingsOfBar(bar);
    return playings[Math.min(pass, playings.length) - 1];
  }
}

/** @param {Take[]} takes */
export function listRenditions(takes) {
  const renditions = takes.flatMap((take) => {
    const { name, innerTakes } = take.data;
    if (innerTakes.length < 2) return [new Rendition(take, name)];
    return innerTakes.map(({ number, first, last }) => new Rendition(take, `${name}, take ${number}`, first, last));
  });
  const names = shortNames(renditions.map(({ name }) => name));
  return renditions.map((rendition, index) => Object.assign(rendition, { index, shortName: names[index] }));
}

/** Return the rendition that a played bar of a take belongs to.
 * @param {Rendition[]} renditions @param {Take} take @param {number} played */
export function renditionAt(renditions, take, played) {
  const own = renditions.filter((each) => each.take === take);
  return own.find((each) => played <= each.last) ?? own[own.length - 1];
}
