// An open work. The server holds its state; this keeps the player in step with it, and sends changes one at a time.
import { button, byId, control, setText } from "../../player/static/dom.js";
import { Player } from "../../player/static/player.js";
import { Take } from "../../player/static/take.js";
import { showJobs } from "./jobs.js";
import { recall, remember } from "./memory.js";
import { clearErrors, complain, notify } from "./notices.js";
import { address, ask } from "./server.js";

const MANY_NOTES = 10_000;
const FINDINGS_DELAY = 2000; // milliseconds without a further change

/** Its events are "player", once, before the first take is shown; "update"; "want", with a take that is to be shown;
 * "outdated", when the page must be loaded again; and "leave", with any files that then wait on the start page. */
export class Work extends EventTarget {
  /** @type {Player | null} */
  player = null;
  /** @type {WorkState | null} */
  state = null;
  /** @type {Map<number, { take: Take, revision: number, recording: string }>} */
  #loaded = new Map();
  /** @type {WeakMap<Take, number>} also of the takes that a newer alignment has replaced */
  #numbers = new WeakMap();
  /** @type {{ key: string, music: string, data: Promise<ScoreData> } | null} */
  #score = null;
  #syncing = Promise.resolve();
  /** @type {Promise<unknown>} */
  #changing = Promise.resolve();
  #unsaved = 0;
  #ended = false;
  /** @type {{ name: string, notice: HTMLElement | null }} */
  #report = { name: "", notice: null };

  /** @param {string} key */
  constructor(key) {
    super();
    this.key = key;
    this.path = `works/${key}`;
    addEventListener("beforeunload", (event) => this.#unsaved && !this.#ended && event.preventDefault());
  }

  /** A take's lasting number, by default that of the one that is heard. */
  numberOf(take = this.player?.take) {
    return take && this.#numbers.get(take);
  }

  /** The address of a take, by default of the one that is heard. */
  takePath(take = this.player?.take) {
    return `${this.path}/takes/${this.numberOf(take)}`;
  }

  /** A take that the player has. @param {number | undefined} number */
  takeNumbered(number) {
    return number === undefined ? this.player?.take : this.player?.takes.find((take) => this.numberOf(take) === number);
  }

  async refresh() {
    if (!this.#ended) await this.update(await ask("GET", this.path));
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
        if (asked !== null) await this.#answered(await ask(method, `${path}?music=${this.#score?.music ?? ""}`, asked));
        if (this.#unsaved === 1) setText(byId("hint"), "Saved");
        return true;
      } catch (error) {
        complain(error);
        setText(byId("hint"), ""); // the notice says it all
        this.refresh().catch(() => {}); // the cause may be a change that the page has yet to show
        return false;
      } finally {
        this.#unsaved--;
      }
    });
    this.#changing = done;
    return done;
  }

  /** @param {number} [step] the change that is meant, if not the last */
  undo(step) {
    return this.change("POST", `${this.path}/undo`, () => ({ step: step ?? this.state?.step }));
  }

  redo() {
    return this.change("POST", `${this.path}/redo`);
  }

  closeTake(take = this.player?.take) {
    return this.change("POST", `${this.takePath(take)}/close`);
  }

  /** @param {number} number */
  async reopenTake(number) {
    if (await this.change("POST", `${this.path}/takes/${number}/reopen`)) this.#tell("want", { take: number });
  }

  /** @param {Take} take @param {string} name */
  renameTake(take, name) {
    return this.change("POST", `${this.takePath(take)}/name`, { name });
  }

  /** @param {number} index among the labels of the take that is shown */
  removeLabel(index) {
    const label = /** @type {{ id?: number } | undefined} */ (this.player?.take.data.labels[index]);
    return this.change("DELETE", `${this.path}/labels/id/${label?.id ?? 0}`);
  }

  /** Go back to the start page. @param {GivenFile[]} files */
  leave(files = []) {
    this.end();
    this.#tell("leave", files);
  }

  /** Stop showing this work. */
  end() {
    this.#ended = true;
    this.#report.notice?.remove();
  }

  /** @param {ChangedWork} answer */
  async #answered(answer) {
    clearErrors();
    if (answer.files?.length) return this.leave(answer.files);
    if (answer.done) notify(answer.done.text, "done");
    if (answer.done?.take) this.#tell("want", { take: answer.done.take });
    await this.update(answer);
  }

  async #sync() {
    const { state } = this;
    if (!state || this.#ended) return;
    if (state.inBin) {
      notify(`“${state.title}” was moved to the bin. You can put it back from there.`);
      return this.leave();
    }
    // A take whose files go wrong stays in the player, or the user's next correction would land in another.
    const listed = state.takes.filter((take) => take.ready || this.takeNumbered(take.number));
    const ready = listed.filter((take) => take.ready);
    if (this.player && (!listed.length || state.score !== this.#score?.key)) {
      this.end();
      return this.#tell("outdated");
    }
    if (state.score !== this.#score?.key) {
      // The score is engraved while the takes are aligned.
      this.#score = { key: state.score, music: state.music, data: ask("GET", `${this.path}/score`) };
      this.#score.data.catch(() => {});
      this.#loaded.clear();
    }
    const stale = ready.filter(({ number, revision }) => this.#loaded.get(number)?.revision !== revision);
    try {
      await Promise.all(stale.map((take) => this.#load(take)));
    } catch (error) {
      if (this.state === state) throw error;
      return; // a newer state is next in turn
    }
    if (this.#ended) return;
    const takes = listed.flatMap(({ number }) => this.#loaded.get(number)?.take ?? []);
    const shown = this.player?.takes ?? [];
    if (takes.length !== shown.length || takes.some((take, index) => take !== shown[index])) this.#play(takes);
    showJobs(this);
    this.#showState(state);
    this.#showReport(state);
    this.#tell("update");
  }

  /** @param {TakeState} state */
  async #load({ number, revision, recording }) {
    const [path, known] = [`${this.path}/takes/${number}`, this.#loaded.get(number)];
    const earlier = known && known.take.data.notes.length > MANY_NOTES ? known.take.data : null;
    const [score, data] = await Promise.all([this.#score?.data, ask("GET", earlier ? `${path}?findings=later` : path)]);
    if (earlier?.bars.length === data.bars.length) data.findings = earlier?.findings;
    const sound = known?.recording === recording ? known.take.sound : () => address(`${path}/sound?of=${recording}`);
    if (!score) return;
    const take = new Take(score, data, sound);
    this.#loaded.set(number, { take, revision, recording });
    this.#numbers.set(take, number);
    if (earlier) setTimeout(() => this.#loadFindings(take, number).catch(complain), FINDINGS_DELAY);
  }

  /** A correction in a long take does not wait for its findings. @param {Take} take @param {number} number */
  async #loadFindings(take, number) {
    if (
      this.#loaded.get(number)?.take !== take ||
      !this.state?.takes.some((each) => each.number === number && each.ready)
    )
      return;
    const { findings } = await ask("GET", `${this.path}/takes/${number}/findings`);
    if (JSON.stringify(findings) === JSON.stringify(take.data.findings)) return;
    take.data.findings = findings;
    if (take === this.player?.take) this.player.tell("take");
  }

  /** @param {Take[]} takes */
  #play(takes) {
    if (!this.player) {
      byId("start").hidden = true;
      byId("work").hidden = false;
      this.player = new Player(takes[0].score, takes);
      this.#tell("player");
    }
    this.player.setTakes(takes, takes.find((take) => this.numberOf(take) === this.numberOf()) ?? takes[0]);
  }

  /** @param {WorkState} state */
  #showState({ title, undo, redo, folder }) {
    document.title = `${title} – scorelink`;
    const prefix = this.player ? "" : "start-";
    setText(byId(`${prefix}title`), title);
    Object.assign(control(`${prefix}undo`), { disabled: !undo, title: undo && `Undo ${undo} (Ctrl+Z)` });
    Object.assign(control(`${prefix}redo`), { disabled: !redo, title: redo && `Redo ${redo} (Ctrl+Shift+Z)` });
    if (this.player) setText(byId("folder"), folder);
  }

  /** Say what the last change has removed or replaced, for as long as Undo would take it back.
   * @param {WorkState} state */
  #showReport({ report, step }) {
    const name = report && `${step} ${report}`;
    if (name === this.#report.name) return;
    this.#report.notice?.remove();
    this.#report = { name, notice: null };
    if (!name || recall(`read ${this.key}`) === name) return;
    const undo = button("Undo", () => this.undo(step));
    this.#report.notice = notify(report, "warning", undo);
    remember(`read ${this.key}`, name);
  }

  /** @param {string} name @param {unknown} [detail] */
  #tell(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }
}
