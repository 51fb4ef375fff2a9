// Renaming the take that sounds, in the list of takes.
import { byId, control } from "../../../player/static/dom.js";

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
export function bindRenaming(work, player) {
  const [form, field] = [byId("rename-form"), control("take-name")];
  const close = () => {
    field.blur();
    form.hidden = true;
  };
  byId("rename-take").onclick = () => {
    form.hidden = false;
    field.value = player.take.data.name;
    field.focus();
    field.select();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (await work.renameTake(player.take, field.value)) close();
  };
  byId("take-menu").addEventListener("toggle", close);
  player.addEventListener("seek", close);
  // The progress of a new take, and the notice of a closed one, would lie under the list.
  for (const id of ["add-take", "close-take"])
    byId(id).addEventListener("click", () => byId("take-menu").hidePopover());
}
