// Labelling a note or a range of bars.
import { button, byId, control } from "../../../player/static/dom.js";

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
export function bindLabels(work, player) {
  const [text, bars] = [control("label-text"), control("label-bars")];

  // Unless bars are typed, those of the loop are meant, or else the bar that is selected or heard.
  const suggest = () => {
    const { take, loop, selection, score } = player;
    const here = selection && selection.played === undefined ? selection.bar : take.bars[player.bar].bar;
    const meant = loop ? take.bars.slice(loop[0], loop[1] + 1).map(({ bar }) => bar) : [here];
    bars.placeholder = [...new Set([Math.min(...meant), Math.max(...meant)].map((bar) => score.bars[bar].label))].join(
      "-",
    );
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
