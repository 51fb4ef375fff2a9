// Which take a work shows, and where in it: as it was before a reload, or as the last request has asked.
import { button } from "../../player/static/dom.js";
import { recall, remember } from "./memory.js";
import { notify } from "./notices.js";

export class Place {
  #work;
  /** @type {Wanted | null} it is shown once its take is ready */
  #wanted;

  /** @param {import("./work.js").Work} work */
  constructor(work) {
    this.#work = work;
    this.#wanted = recall(`place ${work.key}`);
    work.addEventListener("want", (event) => this.want(/** @type {CustomEvent} */ (event).detail));
    work.addEventListener("update", () => this.#show());
    work.addEventListener("player", () => work.player?.addEventListener("settle", () => this.store()));
    addEventListener("pagehide", () => this.store());
  }

  /** @param {Wanted} wanted */
  want({ take, playFrom }) {
    if (take === undefined && typeof playFrom !== "number") return;
    const { time, loop, ...settings } = this.#wanted?.view ?? {};
    const samePlace = take === this.#wanted?.take; // a time means other music in another take
    this.#wanted = { take, playFrom, view: this.#wanted?.view && (samePlace ? { ...settings, time, loop } : settings) };
    this.#show();
  }

  store() {
    const { player, key, state } = this.#work;
    const now = player && { take: this.#work.numberOf(), view: player.snapshot() };
    if (now || state) remember(`place ${key}`, { ...now, ...this.#wanted, playFrom: null });
  }

  async #show() {
    const [{ player, state }, wanted] = [this.#work, this.#wanted];
    if (!player || !wanted) return;
    const take = this.#work.takeNumbered(wanted.take);
    if (!take && state?.takes.some(({ number, refusal }) => number === wanted.take && !refusal)) return;
    this.#wanted = null;
    if (take && take !== player.take) player.switchTo(player.takes.indexOf(take));
    if (wanted.view) player.restore(wanted.view);
    if (typeof wanted.playFrom !== "number") return;
    player.seek(wanted.playFrom);
    if (await player.transport.play()) return;
    const play = button("Play", () => player.transport.play(), { className: "primary" });
    const notice = notify("The browser waits for a click before it plays.", "prompt", play);
    player.transport.audio.addEventListener("play", () => notice.remove(), { once: true });
    play.focus();
  }
}
