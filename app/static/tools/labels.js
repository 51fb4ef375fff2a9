// Labelling a note or a range of bars.
import { button, byId, control } from "../../../player/static/dom.js";
import { chosenBars } from "../../../player/static/sound/hear-all.js";

/** Return the range that holds some bars, as a user would type it. @param {ScoreData} score @param {number[]} bars */
export function barRange(score, bars) {
  return [...new Set([Math.min(...bars), Math.max(...bars)].map((bar) => score.bars[bar].label))].join("-");
}

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
export function bindLabels(work, player) {
  const [text, bars] = [control("label-text"), control("label-bars")];

  // Unless bars are typed, those of the loop are meant, or else the bar that is selected or heard.
  const suggest = () => {
    const { selection, score } = player;
    bars.placeholder = barRange(score, chosenBars(player));
    control("label-note").disabled = selection?.note === undefined;
  };
  for (const name of ["bar", "loop", "select"]) player.addEventListener(name, suggest);

  byId("label-form").onsubmit = async (event) => {
    event.preventDefault();
    const note = event.submitter === byId("label-note") ? player.selection?.note : undefined;
    const place =
      note === undefined ? { bars: bars.value || bars.placeholder } : { note_id: player.score.notes[note].id };
    if (!(await work.change("POST", `${work.path}/labels`, { text: text.value, ...place }))) return;
    for (const field of [text, bars]) {
      field.value = "";
      field.blur();
    }
  };

  player.panel.labelControls = (label, index) => {
    const remove = () => work.removeLabel(index);
    return [button("×", remove, { className: "plain", ariaLabel: `Remove the label ${label.text}` })];
  };
}
