// Tapping the bar lines and beats of a reference recording, which then carry to every take.
import { byId, control, make, setText } from "../../../player/static/dom.js";
import { counted } from "../library.js";

const BEATS = [1, 2, 3, 4, 5, 6, 9, 12]; // in a bar

/** Returns a function that takes a tap if the reference is the take that sounds, and says whether it did.
 * Taps are saved together when the music stops, since the bars of every take change with them.
 * @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
export function bindMarking(work, player) {
  const { transport } = player;
  const isReference = () => work.numberOf() === work.state?.reference;
  const options = BEATS.map((count) => new Option(count > 1 ? `${count} beats a bar` : "bar lines", String(count)));
  const unit = make("select", { id: "mark-unit", ariaLabel: "What a tap marks on the reference" }, ...options);
  const first = make("input", { id: "mark-bar", type: "number", min: "0", placeholder: "From bar" });
  first.title = first.ariaLabel = "The number of the first bar that you tap. Leave it empty to count on.";
  byId("tap-unit").after(unit, first);
  player.keepSetting(
    "markUnit",
    () => unit.value,
    (value) => Object.assign(unit, { value }),
  );
  player.addEventListener("take", () => {
    control("tap-unit").hidden = isReference();
    unit.hidden = first.hidden = !isReference();
  });

  /** @type {number[]} seconds */
  let taps = [];
  const save = () => {
    const asked = { taps, beats: Number(unit.value), first_bar: first.value ? Math.round(first.valueAsNumber) : null };
    taps = [];
    if (asked.taps.length) work.change("POST", `${work.path}/taps`, asked);
  };
  for (const name of ["pause", "seeking", "emptied"]) transport.audio.addEventListener(name, save);
  addEventListener("beforeunload", (event) => taps.length && event.preventDefault());

  return () => {
    if (!isReference()) return false;
    taps.push(transport.now);
    setText(byId("hint"), `${counted(taps.length, "tap")}. Pause to save`);
    return true;
  };
}
