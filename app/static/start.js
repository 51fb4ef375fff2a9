// Choosing files, on the start page or on an open work. Those that make no work yet wait for the rest.
import { button, byId, control, make, setText } from "../../player/static/dom.js";
import { uploadWithProgress, whileShowing } from "./jobs.js";
import { clearErrors, complain } from "./notices.js";
import { ask } from "./server.js";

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
      // Several scores are movements or pages, which sort as people number them.
      const files = [...(list ?? [])].sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
      if (files.length) this.#inTurn(() => this.#add(files));
      input.value = "";
    };
    input.onchange = () => take(input.files);
    take(input.files); // any that were chosen before this script ran
    byId("choose").onclick = () => input.click();
    byId("example").onclick = () => this.openBy("example");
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

  /** Go to the work, or else say what it needs. @param {Opened} opened */
  proceed(opened) {
    this.#staged = opened.work ? [] : (opened.files ?? this.#staged);
    this.#show(opened.work ? "Drop another recording here" : opened.needs);
    if (opened.work) this.#open(opened);
  }

  /** Ask the server to open something. @param {string} path */
  openBy(path) {
    clearErrors();
    this.#inTurn(async () => this.proceed(await whileShowing("Opening", ask("POST", path))));
  }

  /** @param {() => Promise<void>} action */
  #inTurn(action) {
    this.#queue = this.#queue.then(action).catch(complain);
  }

  /** @param {File[]} files */
  async #add(files) {
    clearErrors();
    const good = await uploadWithProgress(files);
    // A score that comes later takes the place of the first, which was a mistake. Only pages add up.
    const replaces = (/** @type {GivenFile} */ old, /** @type {GivenFile} */ file) =>
      ["score score", "score page", "page score"].includes(`${old.kind} ${file.kind}`);
    const kept = this.#staged.filter((old) => !good.some((file) => replaces(old, file)));
    this.#staged = [...kept, ...good];
    await this.#submit();
  }

  async #submit() {
    const [work, files] = [this.#openWork(), this.#staged.map((file) => file.index)];
    if (work)
      this.#staged = []; // there is no list to take a wrong file from
    else this.#show();
    if (!files.length) return;
    this.proceed(await whileShowing("Adding", ask("POST", work ? `works/${work}/takes` : "works", { files })));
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
