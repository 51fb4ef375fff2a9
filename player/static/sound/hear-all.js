// Hearing every playing of some bars in turn, through all the takes that are shown.
import { byId, setText } from "../dom.js";
import { bindKeys } from "../keys.js";

/** @typedef {import("../player.js").Player} Player */

/** @param {Player} player */
export function bindHearAll(player) {
  const { transport } = player;
  /** @type {ReturnType<typeof listPlayings>} */
  let playings = [];
  let [index, moving] = [0, false];
  let comeBack = () => {};

  const stop = () => {
    if (!playings.length) return;
    playings = [];
    transport.onLoopEnd = null;
    byId("hear-all").setAttribute("aria-pressed", "false");
    setText(byId("hint"), "");
  };

  const playNext = () => {
    const playing = playings[index++];
    if (!playing) {
      transport.audio.pause();
      stop();
      return comeBack();
    }
    const { rendition, run } = playing;
    moving = true;
    player.listenTo(rendition);
    player.setLoop(run);
    player.seek(rendition.take.bars[run[0]].start);
    moving = false;
    transport.play();
    setText(byId("hint"), `${index} of ${playings.length}: ${rendition.shortName}`);
  };

  const toggle = () => {
    if (playings.length) return stop();
    [playings, index] = [listPlayings(player), 0];
    if (!playings.length) return setText(byId("hint"), "No take plays these bars.");
    const [{ rendition, loop }, { now }] = [player, transport];
    comeBack = () => {
      player.listenTo(rendition);
      player.setLoop(loop);
      player.seek(now);
    };
    transport.onLoopEnd = playNext;
    byId("hear-all").setAttribute("aria-pressed", "true");
    playNext();
  };

  byId("hear-all").onclick = toggle;
  bindKeys({ a: toggle });
  player.addEventListener("loop", () => moving || stop());
}

/** Return the bars of the score that the user means: those of the loop, or else the selected or the current bar.
 * @param {Player} player */
export function chosenBars({ take, loop, selection, bar }) {
  if (loop) return take.bars.slice(loop[0], loop[1] + 1).map((each) => each.bar);
  return [selection && selection.played === undefined ? selection.bar : take.bars[bar].bar];
}

/** @param {Player} player */
function listPlayings(player) {
  const bars = chosenBars(player);
  const [low, high] = [Math.min(...bars), Math.max(...bars)];
  const shown = player.renditions.filter((rendition) => player.isShown(rendition));
  return shown.flatMap((rendition) => {
    const runs = rendition.take.runsOf((bar) => low <= bar && bar <= high);
    return runs
      .filter(([first]) => rendition.first <= first && first <= rendition.last)
      .map((run) => ({ rendition, run }));
  });
}
