// The follower drives the score.
import { byId, setText } from "./dom.js";
import { bindReflow, embeddedEngravings } from "./score/reflow.js";
import { ScoreView } from "./score/view.js";

const engravings = embeddedEngravings();
const view = new ScoreView(byId("score"));
bindReflow(view, engravings);
const follower = new EventSource("events");
/** @type {Map<string, number>} the timer that ends each note head's highlight */
const highlighted = new Map();
let stopped = false;
let passShown = 1;

/** @param {string} head @param {number} seconds */
function highlight(head, seconds) {
  clearTimeout(highlighted.get(head));
  const fade = () => {
    highlighted.delete(head);
    view.sound([...highlighted.keys()], passShown);
  };
  highlighted.set(head, setTimeout(fade, 1000 * seconds));
}

follower.onmessage = (/** @type {MessageEvent} */ message) => {
  const { id, label, pass, beat, tempo, lost, notes } = JSON.parse(message.data);
  passShown = pass;
  for (const [heads, seconds] of notes) for (const head of heads) highlight(head, seconds);
  view.sound([...highlighted.keys()], pass);
  view.mark("current", [id]);
  view.mark("doubtful", lost ? [id] : []);
  view.follow(id);
  const bar = `bar ${label}${pass > 1 ? `, pass ${pass}` : ""}`;
  setText(byId("place"), `${bar} · beat ${Math.floor(beat)} · tempo ${Math.round(tempo)}`);
  setText(byId("hint"), lost ? "Looking for the place." : "Following.");
};
// The next server at this address may follow another score.
follower.onopen = () => (stopped ? location.reload() : setText(byId("hint"), "Waiting for the music."));
follower.onerror = () => {
  stopped = true;
  setText(byId("hint"), "scorelink has stopped.");
};
