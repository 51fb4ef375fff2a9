// Clicks on the beats, or the aligned notes, played over the recording: the ear finds a wrong time before the eye does.
import { isLeftOut, startingIn } from "../take.js";

const AHEAD = 0.2; // seconds for which sounds are scheduled
const EVERY = 40; // milliseconds

export class Overdub {
  #player;
  #kind = "";
  #timer = 0;
  /** @type {AudioContext | null} */
  #context = null;
  /** @type {{ output: GainNode, until: number } | null} what has been scheduled, up to a time of the recording */
  #run = null;

  /** @param {import("../player.js").Player} player */
  constructor(player) {
    this.#player = player;
    for (const name of ["pause", "seeking", "ratechange", "emptied"]) {
      player.transport.audio.addEventListener(name, () => this.#silence());
    }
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
    this.#timer = setInterval(() => this.#schedule(), EVERY);
  }

  #silence() {
    this.#run?.output.disconnect();
    this.#run = null;
  }

  #schedule() {
    const [{ transport, take }, context] = [this.#player, this.#context];
    const { audio, now } = transport;
    if (!context || !transport.playing || audio.seeking || audio.readyState < audio.HAVE_FUTURE_DATA) return;
    if (!this.#run) {
      this.#run = { output: new GainNode(context), until: now - 0.05 };
      this.#run.output.connect(context.destination);
    }
    const [{ output }, rate] = [this.#run, audio.playbackRate];
    const latency = context.outputLatency || 0; // the recording's clock has allowed for its own
    const from = Math.max(this.#run.until, now - 0.05);
    const to = Math.max(Math.min(now + (AHEAD + latency) * rate, (transport.loop?.[1] ?? Infinity) - 0.01), from);
    const when = (/** @type {number} */ seconds) => context.currentTime + Math.max((seconds - now) / rate - latency, 0);
    if (this.#kind === "clicks") {
      for (const beat of startingIn(take.data.beats, from, to)) {
        playTone(output, beat.number === 1 ? 1760 : 1175, when(beat.start), 0.05, 0.5);
      }
    } else {
      for (const note of startingIn(take.data.notes, from, to).filter((each) => !isLeftOut(each))) {
        const hertz = 440 * 2 ** ((note.pitch - 69 + take.data.cents / 100) / 12);
        playTone(output, hertz, when(note.start), Math.max((note.end - note.start) / rate, 0.15) * 1.5, 0.14);
      }
    }
    this.#run.until = to;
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
