// An open work. The server holds its state; this keeps the player in step with it, and sends changes one at a time.
import { byId, control, setText } from "../../player/static/dom.js";
import { Player } from "../../player/static/player.js";
import { Take } from "../../player/static/take.js";
import { showJobs } from "./jobs.js";
import { clearErrors, complain } from "./notices.js";
import { address, ask } from "./server.js";

/** Its event "player" comes once, before the first take is shown; "empty", when the last take has gone. */
export class Work extends EventTarget {
  /** @type {Player | null} */
  player = null;
  /** @type {WorkState | null} */
  state = null;
  /** @type {Map<number, { take: Take, revision: number }>} */
  #loaded = new Map();
  /** @type {Promise<ScoreData>} */
  #score;
  #syncing = Promise.resolve();
  /** @type {Promise<unknown>} */
  #changing = Promise.resolve();
  #unsaved = 0;

  /** @param {string} key */
  constructor(key) {
    super();
    this.key = key;
    this.path = `works/${key}`;
    this.#score = ask("GET", `${this.path}/score`); // it is engraved while the takes are aligned
    this.#score.catch(complain);
    addEventListener("beforeunload", (event) => this.#unsaved && event.preventDefault());
  }

  /** The address of a take, by default of the one that is heard. */
  takePath(take = this.player?.take) {
    return `${this.path}/takes/${[...this.#loaded].find(([, each]) => each.take.sound === take?.sound)?.[0]}`;
  }

  /** @param {number | undefined} number */
  takeNumbered(number) {
    return number === undefined ? this.player?.take : this.#loaded.get(number)?.take;
  }

  /** Resolves once the page shows this state, or a newer one. @param {WorkState} state */
  update(state) {
    if (state.version > (this.state?.version ?? -1)) this.state = state;
    this.#syncing = this.#syncing.then(() => this.#sync()).catch(complain);
    return this.#syncing;
  }

  /** Whether it worked. A body that is a function is asked when its turn comes, and may give null to do nothing.
   * @param {string} method @param {string} path @param {object | (() => object | null)} [body] */
  change(method, path, body) {
    this.#unsaved++;
    setText(byId("hint"), "Working…");
    const done = this.#changing.then(async () => {
      try {
        const asked = typeof body === "function" ? body() : body;
        if (asked !== null) await this.update(await ask(method, path, asked));
        clearErrors();
        if (this.#unsaved === 1) setText(byId("hint"), "Saved");
        return true;
      } catch (error) {
        complain(error);
        setText(byId("hint"), "Nothing was changed");
        return false;
      } finally {
        this.#unsaved--;
      }
    });
    this.#changing = done;
    return done;
  }

  async #sync() {
    const { state } = this;
    if (!state) return;
    const ready = state.takes.filter((take) => take.ready);
    const stale = ready.filter(({ number, revision }) => this.#loaded.get(number)?.revision !== revision);
    await Promise.all(stale.map((take) => this.#load(take)));
    const takes = ready.flatMap(({ number }) => this.#loaded.get(number)?.take ?? []);
    if (takes.length && (stale.length || takes.length !== this.player?.takes.length)) this.#play(takes, state.title);
    const path = (/** @type {TakeState} */ take) => `${this.path}/takes/${take.number}`;
    showJobs(
      state.takes.filter((take) => !take.ready),
      state.parts,
      (take) => this.change("DELETE", path(take)),
      (take, options) => this.change("POST", `${path(take)}/retry`, options),
    );
    if (this.player) this.#showHistory(state);
    this.dispatchEvent(new Event(state.takes.length && (takes.length || !this.player) ? "update" : "empty"));
  }

  /** @param {TakeState} state */
  async #load({ number, revision }) {
    const path = `${this.path}/takes/${number}`;
    const [score, data] = await Promise.all([this.#score, ask("GET", path)]);
    const sound = this.#loaded.get(number)?.take.sound ?? (() => address(`${path}/sound`));
    this.#loaded.set(number, { take: new Take(score, data, sound), revision });
  }

  /** @param {Take[]} takes @param {string} title */
  #play(takes, title) {
    if (!this.player) {
      byId("start").hidden = true;
      byId("work").hidden = false;
      setText(byId("title"), title);
      document.title = `${title} – scorelink`;
      this.player = new Player(takes[0].score, takes);
      this.dispatchEvent(new Event("player"));
    }
    const { sound } = this.player.take;
    this.player.setTakes(takes, takes.find((take) => take.sound === sound) ?? takes[0]);
  }

  /** @param {WorkState} state */
  #showHistory({ undo, redo, folder }) {
    Object.assign(control("undo"), { disabled: !undo, title: undo && `Undo ${undo} (Ctrl+Z)` });
    Object.assign(control("redo"), { disabled: !redo, title: redo && `Redo ${redo} (Ctrl+Shift+Z)` });
    setText(byId("folder"), folder);
  }
}
