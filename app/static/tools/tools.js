// What the app adds to the player: correcting, labels, exports, the spectrogram, and a score that fits the window.
import { Correcting } from "./correcting.js";
import { bindEngraving } from "./engraving.js";
import { bindExport } from "./exporting.js";
import { bindLabels } from "./labels.js";
import { bindRenaming } from "./renaming.js";
import { bindTiles } from "./tiles.js";

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player
 * @param {Promise<Start>} start */
export function addTools(work, player, start) {
  bindEngraving(work, player);
  bindTiles(work, player);
  bindLabels(work, player);
  bindRenaming(work, player);
  bindExport(work, player, start);
  new Correcting(work, player);
}
