// Having the server engrave the score for the window's width and the size of the notes.
import { bindReflow } from "../../../player/static/score/reflow.js";
import { complain } from "../notices.js";
import { request } from "../server.js";

const WIDTH_STEP = 100; // Verovio's units; a smaller change only scales the score

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
export function bindEngraving(work, player) {
  if (player.score.kind === "reference") return;
  const load = async (/** @type {number} */ width) => {
    try {
      return await (await request("GET", `${work.path}/engraving/${width}`)).text();
    } catch (error) {
      complain(error);
      return null;
    }
  };
  const printed = player.score.kind === "printed"; // such pages have one layout, which is only scaled
  const nearest = (/** @type {number} */ ideal) => WIDTH_STEP * (printed ? 1 : Math.round(ideal / WIDTH_STEP));
  const refit = bindReflow(player.view, { shown: 0, nearest, load }, () => player.size);
  player.addEventListener("size", printed ? () => player.view.setScale(player.size) : refit);
}
