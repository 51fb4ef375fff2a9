// The follower drives the score.
import { byId, setText } from "./dom.js";
import { ScoreView } from "./score.js";

const view = new ScoreView(byId("score"));
const follower = new EventSource("events");
/** @type {Map<string, number>} the timer that ends each note head's glow */
const glowing = new Map();
let stopped = false;
let passShown = 1;

/** @param {string} head @param {number} seconds */
function glow(head, seconds) {
  clearTimeout(glowing.get(head));
  const fade = () => {
    glowing.delete(head);
    view.sound([...glowing.keys()], passShown);
  };
  glowing.set(head, setTimeout(fade, 1000 * seconds));
}

follower.onmessage = (/** @type {MessageEvent} */ message) => {
  const { id, label, pass, beat, tempo, lost, notes } = JSON.parse(message.data);
  passShown = pass;
  for (const [heads, seconds] of notes) for (const head of heads) glow(head, seconds);
  view.sound([...glowing.keys()], pass);
  view.mark("current", [id]);
  view.mark("doubtful", lost ? [id] : []);
  view.follow(id);
  const bar = `bar ${label}${pass > 1 ? `, pass ${pass}` : ""}`;
  setText(byId("place"), `${bar} · beat ${Math.floor(beat)} · tempo ${Math.round(tempo)}`);
  setText(byId("hint"), lost ? "Looking for the place." : "Following.");
};
// Whoever serves this address next may have another score.
follower.onopen = () => (stopped ? location.reload() : setText(byId("hint"), "Waiting for the music."));
follower.onerror = () => {
  stopped = true;
  setText(byId("hint"), "scorelink has stopped.");
};
