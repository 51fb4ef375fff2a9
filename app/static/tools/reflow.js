// Engraving the score again for the window's width and the chosen size. Until that has come, the old one is scaled.
import { byId } from "../../../player/static/dom.js";
import { complain } from "../notices.js";
import { request } from "../server.js";

const PIXELS = 0.42; // for each of Verovio's units, at the usual size
const STEP = 100; // units; a smaller change only scales the score
const SETTLED = 200; // milliseconds

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
export function bindReflow(work, player) {
  let [shown, timer, busy] = [0, 0, false];
  const reflow = async () => {
    const width = STEP * Math.round(byId("score").clientWidth / (PIXELS * player.size) / STEP);
    if (busy || width === shown || !width) return;
    busy = true;
    byId("score").setAttribute("aria-busy", "true");
    try {
      player.view.replace(await (await request("GET", `${work.path}/engraving/${width}`)).text());
      if (!shown || player.transport.playing)
        player.view.follow(player.score.bars[player.take.bars[player.bar].bar].id);
    } catch (error) {
      complain(error);
    }
    byId("score").removeAttribute("aria-busy");
    [shown, busy] = [width, false];
    reflow(); // the window may have changed meanwhile
  };
  const soon = () => {
    clearTimeout(timer);
    timer = setTimeout(reflow, shown ? SETTLED : 0);
  };
  new ResizeObserver(soon).observe(byId("score"));
  player.addEventListener("size", soon);
}
