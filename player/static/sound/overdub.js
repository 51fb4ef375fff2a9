// Clicks on the beats, or the aligned notes, played over the recording: the ear finds a wrong time before the eye does.
import { startingIn } from "../take.js";

const SCHEDULE_AHEAD = 0.2; // seconds
const SCHEDULE_EVERY = 40; // milliseconds
const MAX_LATENESS = 0.05; // seconds; a sound that would be later than this is dropped

export class Overdub {
  #player;
  #kind = "";
  #timer = 0;
  /** @type {AudioContext | null} */
  #context = null;
  /** @type {GainNode | null} carries all that has been scheduled since the recording last started or jumped */
  #output = null;
  /** The time of the recording at which it last started or jumped. */
  #origin = 0;
  /** The time of the recording up to which sounds have been scheduled. */
  #until = 0;

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    this.#player = player;
    const { audio } = player.transport;
    for (const name of ["pause", "seeking", "ratechange", "emptied"])
      audio.addEventListener(name, () => this.#silence());
    // The first click of a loop is due as the sound starts, and cannot wait for the timer.
    for (const name of ["seeked", "playing"]) audio.addEventListener(name, () => this.#schedule());
    audio.addEventListener("play", () => this.#context?.resume());
    player.addEventListener("take", () => this.#silence());
  }

  /** @param {string} kind "clicks", "notes", or "" for neither */
  choose(kind) {
    this.#kind = kind;
    this.#silence();
    clearInterval(this.#timer);
    if (!kind) return;
    this.#context ??= new AudioContext();
    this.#context.resume();
    this.#timer = setInterval(() => this.#schedule(), SCHEDULE_EVERY);
  }

  #silence() {
    this.#output?.disconnect();
    this.#output = null;
    this.#origin = this.#player.transport.now;
  }

  #schedule() {
    const [{ transport, take }, context] = [this.#player, this.#context];
    const { audio, now } = transport;
    if (!context || !this.#kind || !transport.playing || audio.seeking) return;
    const starting = !this.#output;
    if (!this.#output) {
      this.#output = new GainNode(context);
      this.#output.connect(context.destination);
    }
    const [output, rate] = [this.#output, audio.playbackRate];
    const latency = context.outputLatency || 0; // the recording's clock has allowed for its own
    // After a jump the recording's clock stands still for a moment, and says nothing yet about later sounds.
    const ahead = now > this.#origin + 0.01 ? (SCHEDULE_AHEAD + latency) * rate : 0.02;
    const from = starting ? this.#origin - MAX_LATENESS : Math.max(this.#until, now - MAX_LATENESS);
    const to = Math.max(Math.min(now + ahead, (transport.loop?.[1] ?? Infinity) - 0.01), from);
    const when = (/** @type {number} */ seconds) => context.currentTime + Math.max((seconds - now) / rate - latency, 0);
    if (this.#kind === "clicks") {
      for (const beat of startingIn(take.data.beats, from, to)) {
        playTone(output, beat.number === 1 ? 1760 : 1175, when(beat.start), 0.05, 0.5);
      }
    } else {
      for (const note of startingIn(take.data.notes, from, to).filter((each) => !each.leftOut)) {
        const hertz = 440 * 2 ** ((note.pitch - 69 + take.data.cents / 100) / 12);
        playTone(output, hertz, when(note.start), Math.max((note.end - note.start) / rate, 0.15) * 1.5, 0.14);
      }
    }
    this.#until = to;
  }
}

/** @param {GainNode} output @param {number} frequency @param {number} start @param {number} length @param {number} level */
function playTone(output, frequency, start, length, level) {
  const tone = new OscillatorNode(output.context, { type: "triangle", frequency });
  const envelope = new GainNode(output.context, { gain: 0 });
  envelope.gain.setValueAtTime(0, start).linearRampToValueAtTime(level, start + 0.002);
  envelope.gain.exponentialRampToValueAtTime(level / 50, start + length);
  tone.connect(envelope).connect(output);
  tone.start(start);
  tone.stop(start + length);
}
