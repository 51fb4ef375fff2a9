// What app/state.py and app/routes/ give the page.

interface GivenFile {
  index: number;
  name: string;
  kind: string;
}

/** Files have begun a work, or else it says what it needs. */
interface Opened {
  work?: string;
  take?: number;
  needs?: string;
  files?: GivenFile[];
  playFrom?: number | null;
}

interface TakeState {
  number: number;
  name: string;
  ready: boolean;
  revision: number;
  /** Changes when the take gets another recording. */
  recording: string;
  /** Whether it has ever been aligned. */
  saved: boolean;
  /** Whether the history holds its alignment. */
  restorable: boolean;
  /** What is wrong with its files. `refusal` then has the words for it. */
  problem: "" | "recording moved" | "recording changed" | "alignment";
  stage: string;
  share: number;
  refusal: string;
  canRetry: boolean;
  options: Record<string, string>;
}

interface WorkState {
  version: number;
  key: string;
  title: string;
  parts: string[];
  folder: string;
  /** Words for the change that would be undone, if any. */
  undo: string;
  redo: string;
  /** The number of that change, and what is to be said of it. */
  step: number;
  report: string;
  /** The first changes whenever the score must be drawn anew; the second, only with its notes and bars. */
  score: string;
  music: string;
  inBin: boolean;
  printed: boolean;
  /** The number of the take that stands for the score, or 0. */
  reference: number;
  /** Words for the corrections and labels that could not follow a change of score or recording. */
  unplaced: string[];
  takes: TakeState[];
  closed: { number: number; name: string; corrections: number }[];
}

interface ChangedWork extends WorkState {
  /** What was undone or redone. */
  done?: { text: string; take: number | null } | null;
  /** The score, if the work has gone with its only take. */
  files?: GivenFile[];
}

/** A take to show, how to show it, and from where to play it. */
interface Wanted {
  take?: number;
  view?: ReturnType<import("../../player/static/player.js").Player["snapshot"]>;
  playFrom?: number | null;
}

interface ServerEvent {
  connected?: boolean;
  work?: WorkState;
  notices?: boolean;
  opening?: boolean;
}

interface WorkRow {
  key: string;
  title: string;
  time: number;
  folder: string;
  scores: string[];
  takes: string[];
  closed: string[];
  corrections: number;
  /** How many takes wait for the user. */
  troubled: number;
  labels: string[];
}

interface ExportFormat {
  name: string;
  program: string;
  description: string;
  suffix: string;
  group: "everyday" | "other" | "together";
  purpose: string;
  options: string[];
}

interface Purpose {
  key: string;
  name: string;
  description: string;
}

interface Start {
  folder: string;
  recent: WorkRow[];
  bin: WorkRow[];
  formats: ExportFormat[];
  purposes: Purpose[];
  layers: Record<string, string>;
}
