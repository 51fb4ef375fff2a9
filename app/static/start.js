// The start page: choosing files, the example, and recent work. Files may be dropped on an open work too.
import { button, byId, control, make, setText } from "../../player/static/dom.js";
import { progressCard, showProgress } from "./jobs.js";
import { clearErrors, complain, notify } from "./notices.js";
import { ask, upload } from "./server.js";

const INVITATION = "Drop a score and a recording here";

export class StartPage {
  /** @type {GivenFile[]} files that wait for the rest */
  #staged = [];
  #queue = Promise.resolve();
  #open;
  #openWork;

  /** @param {(opened: Opened) => void} open @param {() => string | undefined} openWork the key that new takes join */
  constructor(open, openWork) {
    this.#open = open;
    this.#openWork = openWork;
    const input = control("files");
    const take = (/** @type {FileList | null | undefined} */ list) => {
      // Several scores are movements, which sort as people number them.
      const files = [...(list ?? [])].sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
      if (files.length) this.#queue = this.#queue.then(() => this.#add(files)).catch(complain);
      input.value = "";
    };
    input.onchange = () => take(input.files);
    take(input.files); // any that were chosen before this script ran
    byId("choose").onclick = () => input.click();
    byId("example").onclick = () => this.#openBy("example");
    addEventListener("dragover", (event) => {
      event.preventDefault();
      document.body.classList.toggle("dropping", Boolean(event.dataTransfer?.types.includes("Files")));
    });
    addEventListener("dragleave", () => document.body.classList.remove("dropping"));
    addEventListener("drop", (event) => {
      event.preventDefault();
      document.body.classList.remove("dropping");
      take(event.dataTransfer?.files);
    });
  }

  /** @param {Start} start */
  list({ folder, recent }) {
    setText(byId("library"), folder);
    byId("recent-section").hidden = !recent.length;
    const rows = recent.map(({ key, title, takes, time }) => {
      const day = new Date(1000 * time).toLocaleDateString(undefined, { dateStyle: "medium" });
      const row = button("", () => this.#openBy(`works/${key}/open`));
      row.append(
        make("strong", {}, title),
        make("span", { className: "quiet" }, takes.join(", ")),
        make("time", {}, day),
      );
      return make("li", {}, row);
    });
    byId("recent").replaceChildren(...rows);
  }

  /** Go to the work, or else say what it needs. @param {Opened} opened */
  proceed(opened) {
    this.#staged = opened.work ? [] : (opened.files ?? this.#staged);
    this.#show(opened.needs);
    if (opened.work) this.#open(opened);
  }

  /** @param {string} path */
  #openBy(path) {
    clearErrors();
    ask("POST", path).then((opened) => this.proceed(opened), complain);
  }

  /** @param {File[]} files */
  async #add(files) {
    clearErrors();
    const added = [];
    for (const file of files) {
      const stopping = new AbortController();
      const card = progressCard(file.name, () => stopping.abort());
      const show = (/** @type {number} */ share) => showProgress(card, share < 1 ? "Copying" : "Reading", share % 1);
      added.push(await upload(file, show, stopping.signal).catch(complain));
      card.remove();
    }
    const good = added.filter((file) => file !== undefined);
    // A score that comes later takes the place of the first, which was a mistake.
    const kept = this.#staged.filter((old) => old.kind !== "score" || !good.some((file) => file.kind === "score"));
    this.#staged = [...kept, ...good];
    await this.#submit();
  }

  async #submit() {
    const [work, files] = [this.#openWork(), this.#staged.map((file) => file.index)];
    this.#show();
    if (!files.length) return;
    try {
      const opened = await ask("POST", work ? `works/${work}/takes` : "works", { files });
      if (work && opened.needs) notify(opened.needs);
      this.proceed(opened);
    } catch (error) {
      if (work) this.#staged = []; // there is no list to take the wrong file from
      throw error;
    }
  }

  #show(needs = INVITATION) {
    setText(byId("invitation"), needs);
    const chips = this.#staged.map((file) => {
      const remove = () => {
        this.#staged = this.#staged.filter((each) => each !== file);
        this.#submit().catch(complain);
      };
      const cross = button("×", remove, { className: "plain", ariaLabel: `Remove ${file.name}` });
      return make("li", {}, make("span", { className: "quiet" }, file.kind), file.name, cross);
    });
    byId("staged").replaceChildren(...chips);
  }
}
