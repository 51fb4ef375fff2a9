// Playing a recording: seeking, looping and slowing down.
import { clamp } from "../dom.js";

const SAME_TIME = 0.005; // seconds
const START_TIMEOUT = 400; // milliseconds

export class Transport {
  /** @type {[number, number] | null} seconds */
  loop = null;
  /** @type {(() => void) | null} called at the loop's end, in place of returning to its start */
  onLoopEnd = null;
  #duration = 0;
  #justLoaded = false;
  #frame = 0;
  #onTime;

  /** @param {HTMLAudioElement} audio @param {() => void} onTime called whenever the time or the state has changed */
  constructor(audio, onTime) {
    this.audio = audio;
    this.#onTime = onTime;
    // A hidden tab draws no frames, but still has `timeupdate`.
    for (const name of ["play", "pause", "seeked", "timeupdate"]) audio.addEventListener(name, () => this.#tick());
    for (const name of ["playing", "seeked"]) audio.addEventListener(name, () => this.#watchStart());
    audio.addEventListener("ended", () => {
      if (!this.loop) return;
      if (this.onLoopEnd) return this.onLoopEnd();
      this.seek(this.loop[0]);
      this.play();
    });
  }

  get now() {
    return this.audio.currentTime;
  }

  get playing() {
    return !this.audio.paused;
  }

  /** @param {number} speed */
  setSpeed(speed) {
    this.audio.defaultPlaybackRate = speed; // which another recording starts with
    this.audio.playbackRate = speed;
  }

  /** Continue in another recording, from a time in it. @param {string} address @param {number} duration @param {number} at */
  load(address, duration, at) {
    this.#duration = duration;
    if (this.audio.getAttribute("src") === address) {
      if (Math.abs(at - this.now) > SAME_TIME) this.audio.currentTime = at;
      return;
    }
    const playing = this.playing;
    this.#justLoaded = true;
    this.audio.src = address;
    this.audio.currentTime = at;
    if (playing) this.play();
  }

  /** Start playing, and return whether it started: a browser may wait for a click first. */
  async play() {
    try {
      await this.audio.play();
      return true;
    } catch {
      this.#tick();
      return false;
    }
  }

  toggle() {
    if (this.playing) this.audio.pause();
    else this.play();
  }

  /** @param {number} seconds */
  seek(seconds) {
    this.audio.currentTime = clamp(seconds, 0, this.#duration);
    this.#onTime();
  }

  // WebKit with GStreamer may stand still after a seek that came while the recording loaded. A second seek frees it.
  #watchStart() {
    const { audio, now } = this;
    if (!this.#justLoaded || !this.playing || audio.seeking) return;
    this.#justLoaded = false;
    setTimeout(() => {
      if (this.playing && !audio.seeking && Math.abs(this.now - now) < SAME_TIME) audio.currentTime = now + SAME_TIME;
    }, START_TIMEOUT);
  }

  #tick() {
    cancelAnimationFrame(this.#frame);
    if (this.loop && this.playing && this.now >= this.loop[1]) {
      if (this.onLoopEnd) this.onLoopEnd();
      else this.audio.currentTime = this.loop[0];
    }
    this.#onTime();
    if (this.playing) this.#frame = requestAnimationFrame(() => this.#tick());
  }
}
