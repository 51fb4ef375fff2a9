// What player/data.py gives the scripts. Times are seconds, and positions are quarters as written.

interface ScoreData {
  title: string;
  parts: string[];
  bars: { id: string; label: string; quarter: number }[];
  notes: WrittenNote[];
}

interface WrittenNote {
  id: string;
  bar: number;
  quarter: number;
  pitch: number;
  part: number;
  /** The engraved notes that stand for it, where that is not just its id. */
  heads?: string[];
}

interface PlayedBar {
  /** Index into the score's bars. */
  bar: number;
  pass: number;
  passage: number;
  verse: number;
  start: number;
  end: number;
  quarters: number[];
  seconds: number[];
  doubtful: boolean;
}

interface PlayedBeat {
  /** Index into the take's bars. */
  played: number;
  number: number;
  quarter: number;
  start: number;
  tempo: number;
  /** dB from the take's median. */
  loudness?: number;
}

interface SoundedNote {
  start: number;
  end: number;
  pitch: number;
  velocity?: number;
}

interface PlayedNote extends SoundedNote {
  /** Index into the score's notes. */
  note: number;
  played: number;
  heard?: number;
  loudness?: number;
  cents?: number;
  vibratoRate?: number;
  vibratoWidth?: number;
}

/** Played bars, by their indices into the take's. */
interface Span {
  first: number;
  last: number;
  words: string;
}

interface Doubt extends Span {
  /** Of a close call: the other reading, and the order of bars that has it. */
  other?: string;
  route?: string;
}

/** The user's words on bars of the score, or on one of its notes. */
interface Label extends Span {
  text: string;
  note?: number;
}

/** A bar line, a beat or a note. `played` is missing where this take does not play it. */
interface Mark {
  bar: number;
  quarter: number;
  played?: number;
  note?: number;
}

interface Correction extends Mark {
  played: number;
  seconds: number;
}

interface TakeData {
  name: string;
  duration: number;
  cents: number;
  bars: PlayedBar[];
  beats: PlayedBeat[];
  /** By onset. */
  notes: PlayedNote[];
  extras: SoundedNote[];
  regions: { start: number; end: number; kind: string }[];
  passages: Span[];
  doubts: Doubt[];
  labels: Label[];
  corrections: Correction[];
  silentParts: number[];
  facts: string[];
}

/** A stretch of time, and the box of a canvas that shows it. */
interface Viewport {
  start: number;
  span: number;
  width: number;
  waveTop: number;
  pitchTop: number;
  height: number;
  /** The pitches at the bottom and the top edge. */
  low: number;
  high: number;
}
