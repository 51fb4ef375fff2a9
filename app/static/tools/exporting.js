// The export dialog. It asks what the file is for, then for which program, and then only for that format's options.
import { button, byId, control, make, setText } from "../../../player/static/dom.js";
import { chosenBars } from "../../../player/static/sound/hear-all.js";
import { complain } from "../notices.js";
import { ask, request } from "../server.js";
import { barRange } from "./labels.js";

const PROGRESS_EVERY = 500; // milliseconds

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player
 * @param {Promise<Start>} start */
export async function bindExport(work, player, start) {
  const { formats, purposes, layers } = await start;
  /** @type {Record<string, Record<string, string>>} why this score cannot give some formats */
  const reasons = await ask("GET", `${work.path}/unavailable-formats`).catch(() => ({}));
  const [status, options] = [byId("export-status"), byId("export-options")];
  /** @type {ExportFormat | undefined} */
  let chosen;

  const several = () => player.renditions.length > 1;
  // Tables that compare takes are spreadsheets too, and that of beats serves one take as well.
  // A file for "any" program is the last resort.
  const offered = (/** @type {Purpose} */ { key }) =>
    formats
      .filter(({ purpose, program }) => purpose === key || program === `a ${key}`)
      .filter(
        (format) => format.group !== "together" || several() || (format.name === "table" && key !== format.purpose),
      )
      .sort((one, other) => Number(one.program.startsWith("any ")) - Number(other.program.startsWith("any ")));

  const showPurposes = () => {
    const buttons = purposes
      .filter((each) => offered(each).length)
      .map((each) => purposeButton(each, () => showFormats(each)));
    byId("purposes").replaceChildren(...buttons);
    byId("purposes").hidden = false;
    byId("export-choices").hidden = true;
    setText(byId("export-title"), "Export: what is it for?");
  };

  const showFormats = (/** @type {Purpose} */ purpose) => {
    const menu = [false, true].flatMap((together) => {
      const own = offered(purpose).filter(({ group }) => (group === "together") === together);
      const whyNot = together ? (reasons.together ?? {}) : { ...reasons.single, ...withoutPitches(player.take) };
      const rows = own.map((format) => formatRow(format, !whyNot[format.name], (row) => choose(format, row)));
      const said = [...new Set(own.flatMap(({ name }) => whyNot[name] ?? []))];
      const remarks = said.map((text) => make("p", { className: "quiet" }, `For those in grey: ${text}`));
      const heading = make(
        "h3",
        {},
        together ? (several() ? "All takes together" : "Its beats") : player.take.data.name,
      );
      return rows.length ? [heading, make("ul", {}, ...rows), ...remarks] : [];
    });
    byId("formats").replaceChildren(...menu);
    byId("purposes").hidden = true;
    byId("export-choices").hidden = false;
    setText(byId("export-title"), `Export: ${purpose.name.toLowerCase().replace("daw", "DAW")}`);
    const first = /** @type {HTMLElement | null} */ (byId("formats").querySelector("input:enabled"));
    first?.click();
    first?.focus();
  };

  const choose = (/** @type {ExportFormat} */ format, /** @type {HTMLElement} */ row) => {
    chosen = format;
    for (const field of /** @type {NodeListOf<HTMLElement>} */ (options.querySelectorAll("[data-option]"))) {
      field.hidden = !format.options.includes(field.dataset.option ?? "");
      field.querySelector("input")?.toggleAttribute("disabled", field.hidden); // or its value could block the form
    }
    setText(status, "");
    row.append(options);
  };

  const write = async (/** @type {ExportFormat} */ format) => {
    const values = {
      layer: control("layer").value,
      written_pitch: control("written-pitch").checked,
      bars: control("export-bars").value.trim(),
      occurrence: Number(control("export-pass").value),
      highlight: control("highlight").value,
    };
    const asked = Object.fromEntries(Object.entries(values).filter(([name]) => format.options.includes(name)));
    const owner = format.group === "together" ? work.path : work.takePath();
    status.className = "quiet";
    setText(status, "Writing…");
    control("write").disabled = true;
    const stopShowing = showProgress(`${work.path}/exporting`);
    try {
      setText(status, `Downloaded, and saved as ${await download(`${owner}/exports/${format.name}`, asked)}`);
    } catch (error) {
      status.className = "problem";
      setText(status, error instanceof Error ? error.message : "");
    }
    stopShowing();
    control("write").disabled = false;
  };

  byId("layer").append(...Object.entries(layers).map(([id, name]) => new Option(name, id)));
  byId("other-purpose").onclick = () => {
    showPurposes();
    byId("purposes").querySelector("button")?.focus();
  };
  options.onsubmit = (event) => {
    event.preventDefault();
    if (chosen) write(chosen);
  };
  byId("export-dialog").addEventListener("close", () => document.body.append(byId("notices")));
  byId("export").onclick = () => {
    control("export-bars").value = player.loop ? barRange(player.score, chosenBars(player)) : "";
    const names = player.renditions.map(({ name, shortName }) => new Option(shortName, name));
    byId("highlight").replaceChildren(new Option("None", ""), ...names);
    showPurposes();
    byId("export-dialog").append(byId("notices")); // or an export's warnings would lie behind the dialog
    /** @type {HTMLDialogElement} */ (byId("export-dialog")).showModal();
  };
}

/** Return the reason why a take has no pitch curves, if it has none. @param {{ data: TakeData }} take
 * @returns {Record<string, string>} */
function withoutPitches({ data }) {
  const reason = data.measures.find(({ key }) => key === "cents")?.missing;
  return reason ? { "pitch-curves": `This take has no pitch curve. ${reason}` } : {};
}

/** @param {Purpose} purpose @param {() => void} action */
function purposeButton({ key, name, description }, action) {
  const choice = button("", action, { name: key });
  choice.append(make("strong", {}, name), make("span", {}, description));
  return choice;
}

/** @param {ExportFormat} format @param {boolean} available @param {(row: HTMLElement) => void} onChosen */
function formatRow({ name, program, suffix, description, group }, available, onChosen) {
  const value = group === "together" ? `all-${name}` : name;
  const radio = make("input", {
    type: "radio",
    name: "format",
    value,
    disabled: !available,
    onchange: () => onChosen(row),
  });
  // A program with a name is what users look for; "a spreadsheet" tells no two formats apart.
  const [named, menu = ""] = program.split(/ (?=\()/);
  const [title, detail] = /^(an?|any) /.test(program)
    ? [description, /spreadsheet/.test(program) ? "" : `For ${program}`]
    : [named, `${description} ${menu}`];
  const words = [make("strong", {}, title), make("code", {}, suffix || "folder"), make("span", {}, detail)];
  const row = make("li", {}, make("label", {}, radio, ...words));
  return row;
}

/** Show how far a long export has come, with a way to cancel it. Return a function that ends this.
 * @param {string} path */
function showProgress(path) {
  const [row, bar] = [byId("export-progress"), /** @type {HTMLProgressElement} */ (byId("export-share"))];
  let running = true;
  const update = async () => {
    const { share } = await ask("GET", path).catch(() => ({}));
    if (!running) return;
    row.hidden = !share;
    bar.value = share ?? 0;
    setTimeout(update, PROGRESS_EVERY);
  };
  setTimeout(update, PROGRESS_EVERY);
  byId("cancel-export").onclick = () => ask("DELETE", path).catch(complain);
  return () => {
    running = false;
    row.hidden = true;
  };
}

/** Have a file written, hand it to the browser, and return where the app has saved it.
 * @param {string} path @param {object} options */
async function download(path, options) {
  const response = await request("POST", path, options);
  const [name, saved] = ["X-File-Name", "X-Saved-As"].map((header) =>
    decodeURIComponent(response.headers.get(header) ?? ""),
  );
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return saved;
}
