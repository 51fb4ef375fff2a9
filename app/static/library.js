// The start page's list of every work, with its search, renaming and the bin.
import { button, byId, control, make, setText } from "../../player/static/dom.js";
import { complain, notify } from "./notices.js";
import { ask } from "./server.js";

export class LibraryList {
  /** @type {Start | null} */
  #start = null;
  #open;

  /** @param {(key: string) => void} open */
  constructor(open) {
    this.#open = open;
    control("search").oninput = () => this.#draw();
    control("search").onkeydown = ({ key }) => {
      if (key === "Enter") byId("recent").querySelector("button")?.click();
    };
    byId("show-bin").onclick = () => ask("POST", "bin/folder").catch(complain);
  }

  /** @param {Start} start */
  show(start) {
    if (JSON.stringify(start) === JSON.stringify(this.#start) || byId("recent").querySelector("form")) return;
    this.#start = start;
    this.#draw();
  }

  async refresh() {
    this.show(await ask("GET", "start"));
  }

  #draw() {
    if (!this.#start) return;
    const { folder, recent, bin } = this.#start;
    const words = searchable(control("search").value).split(/\s+/);
    const matches = (/** @type {WorkRow} */ work) => {
      const text = searchable([work.title, work.folder, work.scores, work.takes, work.closed, work.labels].join(" "));
      return words.every((word) => text.includes(word));
    };
    const [found, binned] = [recent.filter(matches), bin.filter(matches)];
    byId("looking").hidden = true;
    setText(byId("library"), folder);
    setText(byId("bin-count"), `Bin (${binned.length})`);
    byId("recent-section").hidden = !recent.length && !bin.length;
    byId("nothing-found").hidden = found.length > 0 || !recent.length;
    byId("bin").hidden = !binned.length;
    byId("recent").replaceChildren(...found.map((work) => this.#row(work)));
    byId("binned").replaceChildren(
      ...binned.map((work) => {
        const back = button("Put back", () => this.#putBack(work), { ariaLabel: `Put back ${work.title}` });
        return make("li", {}, make("div", { className: "summary" }, ...summary(work)), back);
      }),
    );
  }

  /** @param {WorkRow} work */
  #row(work) {
    const open = button("", () => this.#open(work.key), { className: "summary" });
    open.append(...summary(work));
    const action = (/** @type {string} */ name, /** @type {() => void} */ act) =>
      button(name, act, { className: "plain", ariaLabel: `${name} ${work.title}` });
    const actions = [action("Rename", () => this.#rename(work, row)), action("Remove", () => this.#remove(work))];
    const row = make("li", {}, open, make("div", { className: "actions" }, ...actions));
    return row;
  }

  /** @param {WorkRow} work @param {HTMLElement} row */
  #rename(work, row) {
    const input = make("input", { value: work.title, ariaLabel: "Title", required: true, maxLength: 200 });
    const save = make("button", { className: "primary" }, "Save");
    const form = make(
      "form",
      {},
      input,
      save,
      button("Cancel", () => this.#draw()),
    );
    input.onkeydown = ({ key }) => {
      if (key === "Escape") this.#draw();
    };
    form.onsubmit = async (event) => {
      event.preventDefault();
      await ask("POST", `works/${work.key}/name`, { name: input.value }).catch(complain);
      this.#draw();
      this.refresh().catch(complain);
    };
    row.replaceChildren(form);
    input.select();
  }

  /** @param {WorkRow} work */
  async #remove(work) {
    if (!(await this.#change("DELETE", `works/${work.key}`))) return;
    const undo = button("Undo", () => this.#putBack(work).then(() => notice.remove()));
    const notice = notify(`“${work.title}” is in the bin.`, "done", undo);
  }

  /** @param {WorkRow} work */
  #putBack(work) {
    return this.#change("POST", `works/${work.key}/put-back`);
  }

  /** Whether it worked. @param {string} method @param {string} path */
  async #change(method, path) {
    try {
      await ask(method, path);
      await this.refresh();
      return true;
    } catch (error) {
      complain(error);
      return false;
    }
  }
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Without case and accents, so that "etude" finds "Étude". @param {string} text */
const searchable = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Titles often differ only at their ends, or not at all, so they are never cut, and the files are named too.
 * @param {WorkRow} work */
function summary({ title, scores, takes, closed, corrections, labels, time, troubled }) {
  const when = new Date(1000 * time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const files = scores.length > 2 ? `${scores[0]} and ${scores.length - 1} more` : scores.join(", ");
  const amounts = Object.entries({ correction: corrections, label: labels.length, "closed take": closed.length });
  const facts = [files, ...amounts.flatMap(([noun, count]) => (count ? counted(count, noun) : [])), when];
  return [
    make("strong", {}, title),
    make("span", { className: "takes" }, (takes.length ? takes : closed).join(", ")),
    make("span", { className: "quiet small" }, facts.filter(Boolean).join(" · ")),
    make("span", { className: "problem small", hidden: !troubled }, `${counted(troubled, "take")} cannot be shown yet`),
  ];
}
