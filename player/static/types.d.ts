// What player/data/ gives the scripts. Times are seconds, and positions are quarters as written.

interface ScoreData {
  title: string;
  /** A reference recording has no notation to show. */
  kind: "engraved" | "printed" | "reference";
  tempoUnit: string;
  parts: string[];
  /** `upbeat` marks a bar that starts after its first beat: an upbeat, or the rest of a divided bar.
   * `stretch` marks a second or so of a reference that has no bars there; its label is its time. */
  bars: { id: string; label: string; quarter: number; upbeat?: boolean; stretch?: boolean }[];
  notes: WrittenNote[];
}

interface WrittenNote {
  id: string;
  bar: number;
  quarter: number;
  pitch: number;
  /** As it is spelled in the score, such as G♯4. */
  name: string;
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

type MeasureKey =
  | "timing"
  | "tempo"
  | "length"
  | "velocity"
  | "loudness"
  | "cents"
  | "vibratoRate"
  | "vibratoWidth"
  | "heard"
  | "confidence";

/** See data/measures.py. A take has either a measure's `scale` or the reason why it is `missing`. */
interface Measure {
  key: MeasureKey;
  name: string;
  unit: string;
  ends: [string, string];
  meaning: string;
  digits: number;
  signed: boolean;
  estimate?: boolean;
  /** The values at the low end, the centre and the high end of its colours. */
  scale?: number[];
  missing?: string;
}

interface PlayedNote extends SoundedNote, Partial<Record<MeasureKey, number>> {
  /** Index into the score's notes. */
  note: number;
  played: number;
  leftOut?: boolean;
}

/** Played bars, by their indices into the take's. */
interface Span {
  first: number;
  last: number;
  words: string;
}

interface Doubt extends Span {
  /** Of a close call: the other bars that it might be, and the order of bars that has it. */
  other?: string;
  route?: string;
}

/** A difference from the score. */
interface Finding extends Span {
  text: string;
  seconds: number;
  /** Indices into the score's notes. */
  notes: number[];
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
  /** The takes within the recording; an ordinary recording has one. */
  innerTakes: (Span & { number: number; start: number; end: number })[];
  doubts: Doubt[];
  findings: Finding[];
  /** What the findings leave out, if anything. */
  unchecked: string;
  measures: Measure[];
  labels: Label[];
  corrections: Correction[];
  silentParts: number[];
  facts: string[];
}

/** Words above some bars of the score, or above one note, by their ids. */
interface Caption {
  bars: string[];
  note?: string;
  text: string;
  kind: string;
  onClick: () => void;
}

/** The user's place and settings. */
interface Snapshot {
  time?: number;
  loop?: [number, number] | null;
  [setting: string]: unknown;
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
