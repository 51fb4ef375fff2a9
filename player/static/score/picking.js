// Clicking in the score. A first click goes to the pass that is under way, and a second click to the next pass.
import { headsOf } from "../take.js";

/** @param {import("../player.js").Player} player */
export function bindPicking(player) {
  const { score, view } = player;
  const notes = new Map(score.notes.flatMap((note, index) => headsOf(note).map((head) => [head, index])));
  /** @type {Mark | null} what the last click went to, until the user goes elsewhere */
  let picked = null;
  for (const name of ["seek", "select"]) {
    player.addEventListener(name, () => {
      picked = null;
    });
  }

  const choose = (/** @type {Mark} */ place) => {
    const nearest = player.nearestPlaying(place);
    if (!picked || picked.note !== place.note || picked.bar !== place.bar) return nearest;
    const playings = player.take.playingsOf(place);
    const index = playings.findIndex(({ played }) => played === picked?.played);
    return playings[(index + 1) % playings.length] ?? nearest;
  };

  view.onPick((measure, heads, event) => {
    const note = heads.map((head) => notes.get(head)).find((index) => index !== undefined);
    const bar = score.bars.findIndex((each) => each.id === measure);
    if (note === undefined && bar < 0) return;
    const place = note === undefined ? { bar, quarter: score.bars[bar].quarter } : player.take.noteMark({ note });
    if (event.shiftKey) {
      const { played } = player.nearestPlaying(place);
      if (played !== undefined) player.setLoop([player.loop?.[0] ?? player.bar, played]);
      return;
    }
    const mark = choose(place);
    if (event.altKey) player.select(mark);
    else player.goTo(mark);
    picked = mark;
  });
}
