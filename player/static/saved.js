// The saved page: the takes and their sound are in the file itself.
import { byId, toBlob } from "./dom.js";
import { Player } from "./player.js";
import { bindReflow, embeddedEngravings } from "./score/reflow.js";
import { Take } from "./take.js";

/** @type {{ score: ScoreData, takes: TakeData[] }} */
const saved = JSON.parse(byId("data").textContent ?? "");
const savedTakes = saved.takes.map((data, index) => {
  let address = "";
  const sound = () => {
    address ||= URL.createObjectURL(
      toBlob(document.querySelectorAll("script.sound")[index].textContent ?? "", "audio/mpeg"),
    );
    return address;
  };
  return new Take(saved.score, data, sound);
});
const savedEngravings = embeddedEngravings();
const savedPlayer = new Player(saved.score, savedTakes);
const refit = bindReflow(savedPlayer.view, savedEngravings, () => savedPlayer.size);
savedPlayer.addEventListener("size", () => {
  savedPlayer.view.setScale(savedPlayer.size);
  refit();
});
byId("labels-tab").hidden = !saved.takes.some((take) => take.labels.length);
savedPlayer.setTakes(savedTakes, savedTakes[0]);
