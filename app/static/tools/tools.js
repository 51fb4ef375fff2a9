// What the app adds to the player: correcting, labels, exports, the spectrogram, and a score that fits the window.
import { byId } from "../../../player/static/dom.js";
import { bindKeys } from "../../../player/static/keys.js";
import { Correcting } from "./correcting.js";
import { bindExport } from "./exporting.js";
import { bindLabels } from "./labels.js";
import { bindReflow } from "./reflow.js";
import { bindTiles } from "./tiles.js";

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player
 * @param {Promise<Start>} start */
export function addTools(work, player, start) {
  const help = () => /** @type {HTMLDialogElement} */ (byId("help")).showModal();
  bindReflow(work, player);
  bindTiles(work, player);
  bindLabels(work, player);
  bindExport(work, player, start);
  bindKeys({ "?": help });
  new Correcting(work, player);
  byId("show-help").onclick = help;
}
