// One recording's alignment: from times to places in the score, and back.

const MIN_HIGHLIGHT_SECONDS = 0.08; // a few frames of the screen
export const SAME_PLACE = 1e-4; // quarters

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
  #beatsOfBar;
  #longest;

  /** @param {ScoreData} score @param {TakeData} data @param {() => string} sound gives the recording's address */
  constructor(score, data, sound) {
    this.score = score;
    this.data = data;
    this.sound = sound;
    this.bars = data.bars;
    this.#ofNote = groupBy(data.notes, (note) => note.note);
    this.#ofBar = groupBy([...data.bars.keys()], (played) => data.bars[played].bar);
    this.#beatsOfBar = groupBy(data.beats, (beat) => beat.played);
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

  /** Return a mark for each time that this take plays a note, a beat or a bar. @param {Mark} mark @returns {Mark[]} */
  playingsOf(mark) {
    if (mark.note !== undefined) return this.playingsOfNote(mark.note).map((playing) => this.noteMark(playing));
    return this.playingsOfBar(mark.bar).map((played) => {
      return { bar: mark.bar, quarter: Math.max(mark.quarter, this.bars[played].quarters[0]), played };
    });
  }

  /** Return each unbroken run of played bars that lies within some bars of the score, as its first and last.
   * @param {(bar: number) => boolean} isWanted */
  runsOf(isWanted) {
    /** @type {[number, number][]} */
    const runs = [];
    const takeStarts = new Set(this.data.innerTakes.map(({ first }) => first));
    for (const [played, { bar }] of this.bars.entries()) {
      if (!isWanted(bar)) continue;
      const run = runs.at(-1);
      if (run?.[1] === played - 1 && this.bars[played - 1].bar < bar && !takeStarts.has(played)) run[1] = played;
      else runs.push([played, played]);
    }
    return runs;
  }

  /** @param {number} played */
  beatsOfBar(played) {
    return this.#beatsOfBar.get(played) ?? [];
  }

  /** Return the played bar at a time. A note struck just before its bar line begins its bar. @param {number} seconds */
  barAt(seconds) {
    const notes = this.data.notes;
    return Math.max(lastStarted(this.bars, seconds), notes[lastStarted(notes, seconds)]?.played ?? 0, 0);
  }

  /** Return the position as written at a time in a played bar. @param {number} played @param {number} seconds */
  quarterAt(played, seconds) {
    return interpolate(seconds, this.bars[played].seconds, this.bars[played].quarters);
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

  /** Return whether a played bar starts on a first beat: an upbeat and the rest of a divided bar do not.
   * @param {number} played */
  startsOnDownbeat(played) {
    const { upbeat, quarter } = this.score.bars[this.bars[played].bar];
    return !upbeat && this.bars[played].quarters[0] < quarter + SAME_PLACE;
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

  /** Return a played bar's short name, such as 5 or 5 (2). @param {number} played */
  barName(played) {
    const { bar, pass } = this.bars[played];
    return this.score.bars[bar].label + (pass > 1 ? ` (${pass})` : "");
  }

  /** Return words for a mark, such as "G♯4 in bar 5, pass 2". @param {Mark} mark */
  describe(mark) {
    const pass = mark.played === undefined ? 1 : this.bars[mark.played].pass;
    const { label, stretch, upbeat } = this.score.bars[mark.bar];
    const name = upbeat && label === "0" ? "the upbeat" : `bar ${label}`;
    const bar = `${stretch ? `${label} of the reference` : name}${pass > 1 ? `, pass ${pass}` : ""}`;
    if (mark.note !== undefined) return `${this.score.notes[mark.note].name} ${stretch ? "at" : "in"} ${bar}`;
    if (stretch || Math.abs(mark.quarter - this.score.bars[mark.bar].quarter) < SAME_PLACE) return bar;
    const beat = this.beatsOfBar(mark.played ?? -1).find((each) => isSameMark(this.beatMark(each), mark));
    return beat ? `beat ${beat.number} of ${bar}` : `a place in ${bar}`;
  }
}
