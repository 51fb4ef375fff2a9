// The menu of formats, each named by the program that opens it.
import { button, byId, control, make, setText } from "../../../player/static/dom.js";
import { request } from "../server.js";

const GROUPS = { everyday: "Most used", together: "All takes together", other: "Other programs" };

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player
 * @param {Promise<Start>} start */
export function bindExport(work, player, start) {
  const status = byId("export-status");

  const write = async (/** @type {ExportFormat} */ format) => {
    status.className = "quiet";
    setText(status, `Writing for ${format.program}…`);
    try {
      const owner = format.group === "together" ? work.path : work.takePath();
      const options = { layer: control("layer").value, written_pitch: control("written-pitch").checked };
      const response = await request("POST", `${owner}/exports/${format.name}`, options);
      const [download, saved] = ["X-File-Name", "X-Saved-As"].map((name) =>
        decodeURIComponent(response.headers.get(name) ?? ""),
      );
      const href = URL.createObjectURL(await response.blob());
      make("a", { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      setText(status, `Downloaded, and saved as ${saved}`);
    } catch (error) {
      status.className = "problem";
      setText(status, error instanceof Error ? error.message : "");
    }
  };

  const entry = (/** @type {ExportFormat} */ format) => {
    const program = format.program.replace(/ \(.*/, "").replace(/^(?:a|any) (.)/, (_, first) => first.toUpperCase());
    const choice = button("", () => write(format), { name: format.name, title: format.program });
    choice.append(
      make("strong", {}, program),
      make("code", {}, format.suffix || "folder"),
      make("span", {}, format.description),
    );
    return choice;
  };

  start.then(({ layers }) => byId("layer").append(...Object.entries(layers).map(([id, name]) => new Option(name, id))));
  byId("export").onclick = async () => {
    const { formats } = await start;
    const groups = Object.entries(GROUPS).filter(([group]) => group !== "together" || player.takes.length > 1);
    const menu = groups.flatMap(([group, heading]) => [
      make("h3", {}, heading),
      make("div", { className: group }, ...formats.filter((format) => format.group === group).map(entry)),
    ]);
    byId("formats").replaceChildren(...menu);
    setText(byId("export-title"), `Export ${player.take.data.name}`);
    setText(status, "");
    /** @type {HTMLDialogElement} */ (byId("export-dialog")).showModal();
  };
}
