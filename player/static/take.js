// One recording's alignment: from times to places in the score, and back.

const MIN_HIGHLIGHT_SECONDS = 0.08; // a few frames of the screen
const SAME_PLACE = 1e-4; // quarters
const PITCH_NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];

/** Return the index of the last item that has started by a time, or -1 before the first.
 * @param {{ start: number }[]} items @param {number} seconds */
export function lastStarted(items, seconds) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].start <= seconds) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Return the items that start after `from`, and not after `to`.
 * @template {{ start: number }} Item @param {Item[]} items @param {number} from @param {number} to */
export const startingIn = (items, from, to) => items.slice(lastStarted(items, from) + 1, lastStarted(items, to) + 1);

/** @param {WrittenNote} note */
export const headsOf = (note) => note.heads ?? [note.id];

/** @param {{ heard?: number }} note */
export const isLeftOut = (note) => (note.heard ?? 1) < 0.5;

/** @param {number} pitch */
export const pitchName = (pitch) => `${PITCH_NAMES[((pitch % 12) + 12) % 12]}${Math.floor(pitch / 12) - 1}`;

/** @param {Mark} one @param {Mark} other */
export function isSameMark(one, other) {
  return one.played === other.played && one.note === other.note && Math.abs(one.quarter - other.quarter) < SAME_PLACE;
}

/** @param {number} x @param {number[]} xs @param {number[]} ys */
function interpolate(x, xs, ys) {
  const after = xs.findIndex((each) => each > x);
  if (after <= 0) return ys[after < 0 ? ys.length - 1 : 0];
  return ys[after - 1] + ((ys[after] - ys[after - 1]) * (x - xs[after - 1])) / (xs[after] - xs[after - 1]);
}

/** @template Item @param {Item[]} items @param {(item: Item) => number} key */
function groupBy(items, key) {
  /** @type {Map<number, Item[]>} */
  const groups = new Map();
  for (const item of items) groups.get(key(item))?.push(item) ?? groups.set(key(item), [item]);
  return groups;
}

export class Take {
  #ofNote;
  #ofBar;
  #longest;

  /** @param {ScoreData} score @param {TakeData} data @param {() => string} sound gives the recording's address */
  constructor(score, data, sound) {
    this.score = score;
    this.data = data;
    this.sound = sound;
    this.bars = data.bars;
    this.#ofNote = groupBy(data.notes, (note) => note.note);
    this.#ofBar = groupBy([...data.bars.keys()], (played) => data.bars[played].bar);
    this.#longest = data.notes.reduce((most, note) => Math.max(most, note.end - note.start), MIN_HIGHLIGHT_SECONDS);
  }

  /** Return every playing of a note of the score. @param {number} note */
  playingsOfNote(note) {
    return this.#ofNote.get(note) ?? [];
  }

  /** Return every playing of a bar of the score, as indices into this take's bars. @param {number} bar */
  playingsOfBar(bar) {
    return this.#ofBar.get(bar) ?? [];
  }

  /** Return the played bar at a time. A note struck just before its bar line begins its bar. @param {number} seconds */
  barAt(seconds) {
    const notes = this.data.notes;
    return Math.max(lastStarted(this.bars, seconds), notes[lastStarted(notes, seconds)]?.played ?? 0, 0);
  }

  /** Return the notes that sound at any time between `from` and `to`. @param {number} from */
  sounding(from, to = from) {
    const notes = startingIn(this.data.notes, from - this.#longest, to);
    return notes.filter((note) => Math.max(note.end, note.start + MIN_HIGHLIGHT_SECONDS) > from);
  }

  /** @param {number} played @returns {Mark} */
  barLine(played) {
    return { bar: this.bars[played].bar, quarter: this.bars[played].quarters[0], played };
  }

  /** @param {PlayedBeat} beat @returns {Mark} */
  beatMark({ played, quarter }) {
    return { bar: this.bars[played].bar, quarter, played };
  }

  /** @param {{ note: number, played?: number }} playing @returns {Mark} */
  noteMark({ note, played }) {
    return { bar: this.score.notes[note].bar, quarter: this.score.notes[note].quarter, played, note };
  }

  /** @param {Mark} mark */
  noteAt({ note, played }) {
    return note === undefined ? undefined : this.playingsOfNote(note).find((each) => each.played === played);
  }

  /** Return the time of a mark in seconds, or NaN if it is not played. @param {Mark} mark */
  timeOf(mark) {
    if (mark.played === undefined) return Number.NaN;
    const bar = this.bars[mark.played];
    return this.noteAt(mark)?.start ?? interpolate(mark.quarter, bar.quarters, bar.seconds);
  }

  /** Return this take's playing of another take's bar: on the same pass, or else its last. @param {PlayedBar} bar */
  counterpart(bar) {
    const playings = this.playingsOfBar(bar.bar);
    return playings[Math.min(bar.pass, playings.length) - 1];
  }

  /** Convert a time in another take to the time of the same place in this one, or of the next bar that it plays.
   * @param {Take} other @param {number} seconds */
  samePlace(other, seconds) {
    const bar = other.bars[Math.max(lastStarted(other.bars, seconds), 0)];
    const played = this.counterpart(bar);
    if (played === undefined) return (this.bars.find((each) => each.bar > bar.bar) ?? this.bars[0]).start;
    const quarter = interpolate(seconds, bar.seconds, bar.quarters);
    return Math.max(this.timeOf({ bar: bar.bar, quarter, played }) + Math.min(seconds - bar.start, 0), 0);
  }

  /** @param {Mark} mark */
  describe(mark) {
    const pass = mark.played === undefined ? 1 : this.bars[mark.played].pass;
    const bar = `bar ${this.score.bars[mark.bar].label}${pass > 1 ? `, pass ${pass}` : ""}`;
    if (mark.note !== undefined) return `${pitchName(this.score.notes[mark.note].pitch)} in ${bar}`;
    if (Math.abs(mark.quarter - this.score.bars[mark.bar].quarter) < SAME_PLACE) return bar;
    const beat = this.data.beats.find((each) => isSameMark(this.beatMark(each), mark));
    return beat ? `beat ${beat.number} of ${bar}` : `a place in ${bar}`;
  }
}
