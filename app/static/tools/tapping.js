// Placing marks by ear: "This is now", and tapping along on beats or bars.
import { byId, control, setText } from "../../../player/static/dom.js";
import { bindKeys } from "../../../player/static/keys.js";
import { SAME_PLACE } from "../../../player/static/take.js";

/** @typedef {import("../../../player/static/take.js").Take} Take */

/** @param {import("../../../player/static/player.js").Player} player
 * @param {(mark: Mark, seconds: number, run: string) => void} move the moves of one run are undone together
 * @param {() => boolean} markReference takes the tap in their place if the reference sounds */
export function bindTapping(player, move, markReference) {
  const { transport } = player;
  /** @type {Mark | null} what the next tap comes after */
  let last = null;
  let run = crypto.randomUUID();

  const place = (/** @type {Mark} */ mark) => {
    if (!transport.playing) run = crypto.randomUUID();
    last = transport.playing ? mark : null;
    player.select(mark);
    move(mark, transport.now, run);
  };

  // Of a note that is played more than once, the playing nearest to the cursor is meant.
  const now = () => {
    const { selection, take } = player;
    if (selection) place(nearest(take, take.playingsOf(selection), transport.now) ?? selection);
  };

  const tap = () => {
    if (!transport.playing) {
      transport.play();
      return setText(byId("hint"), "Now tap along");
    }
    if (markReference()) return;
    const [marks, after] = [tappable(player.take, control("tap-unit").value), last];
    const follows = (/** @type {Mark} */ mark) =>
      after && ((mark.played ?? 0) - (after.played ?? 0) || mark.quarter - after.quarter - SAME_PLACE) > 0;
    const mark = after?.played === undefined ? nearest(player.take, marks, transport.now) : marks.find(follows);
    if (mark) place(mark);
  };

  for (const name of ["play", "seeking", "emptied"]) {
    transport.audio.addEventListener(name, () => {
      [last, run] = [null, crypto.randomUUID()];
    });
  }
  byId("now").onclick = now;
  byId("tap").onpointerdown = tap; // a click comes only as the finger rises
  byId("tap").onclick = (event) => event.detail || tap();
  bindKeys({ n: now, t: tap });
}

/** Return the marks that a musician counts. Bars are counted on their first beats, so an upbeat is not one.
 * @param {Take} take @param {string} unit */
function tappable(take, unit) {
  if (unit === "beats" && take.data.beats.length) return take.data.beats.map((beat) => take.beatMark(beat));
  return [...take.bars.keys()].filter((played) => take.startsOnDownbeat(played)).map((played) => take.barLine(played));
}

/** @param {Take} take @param {Mark[]} marks @param {number} seconds @returns {Mark | undefined} */
function nearest(take, marks, seconds) {
  const distances = marks.map((mark) => Math.abs(take.timeOf(mark) - seconds));
  return marks[distances.indexOf(distances.reduce((a, b) => Math.min(a, b), Infinity))];
}
