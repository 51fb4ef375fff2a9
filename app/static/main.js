// The app's page: the start, and then one work. The address names that work, so that loading it again returns there.

import { button, byId } from "../../player/static/dom.js";
import { showJobs } from "./jobs.js";
import { complain, notify } from "./notices.js";
import { address, ask, STOPPED } from "./server.js";
import { StartPage } from "./start.js";
import { addTools } from "./tools/tools.js";
import { Work } from "./work.js";

/** @type {Work | null} */
let work = null;
/** @type {Opened | null} a take to show, and perhaps to play, once it is ready */
let wanted = null;
/** @type {Promise<Start>} */
const start = ask("GET", "start");
const startPage = new StartPage(open, () => (work?.player ? work.key : undefined));

/** @param {Opened} opened */
function open(opened) {
  const key = opened.work ?? "";
  if (work?.player && work.key !== key) {
    sessionStorage.setItem("wanted", JSON.stringify(opened));
    location.hash = key; // which loads the page again
    return;
  }
  wanted = opened;
  if (work?.key !== key) {
    const fresh = new Work(key);
    fresh.addEventListener("player", () => equip(fresh));
    fresh.addEventListener("update", showWanted);
    fresh.addEventListener("empty", () => fresh === work && leave());
    work = fresh;
    history.replaceState(null, "", `#${key}`);
  }
  refresh();
}

function leave() {
  if (work?.player) location.hash = "start";
  else history.replaceState(null, "", "#start");
  showJobs([], [], complain, complain);
  work = null;
}

function refresh() {
  const asking = work;
  if (asking) ask("GET", asking.path).then((state) => asking.update(state), complain);
}

/** Give the player what only the app can do. @param {Work} work */
function equip(work) {
  const { player } = work;
  if (!player) return;
  addTools(work, player, start);
  byId("add-take").onclick = () => byId("files").click();
  byId("close-take").onclick = () => work.change("DELETE", work.takePath());
  byId("show-folder").onclick = () => ask("POST", `${work.path}/folder`).catch(complain);
}

async function showWanted() {
  const [player, take, playFrom] = [work?.player, wanted && work?.takeNumbered(wanted.take), wanted?.playFrom];
  if (!player || !take) return;
  wanted = null;
  player.switchTo(player.takes.indexOf(take));
  if (typeof playFrom !== "number") return;
  player.seek(playFrom);
  if (await player.transport.play()) return;
  const play = button("Play", () => player.transport.play(), { className: "primary" });
  const notice = notify("The browser waits for a click before it plays.", "prompt", play);
  player.transport.audio.addEventListener("play", () => notice.remove(), { once: true });
  play.focus();
}

async function showNotices() {
  for (const text of (await ask("POST", "notices")).notices) notify(text);
}

function listenToServer() {
  const events = new EventSource(address("events"));
  /** @type {HTMLElement | null} */
  let stopped = null;
  events.onopen = () => {
    stopped?.remove();
    refresh();
    showNotices().catch(complain);
  };
  events.onerror = () => {
    stopped = notify(STOPPED, "error");
  };
  events.onmessage = (message) => {
    const event = JSON.parse(message.data);
    if (event.work && event.work.key === work?.key) work?.update(event.work);
    if (event.notices) showNotices().catch(complain);
    if (event.opening)
      ask("POST", "opening").then((opened) => opened.playFrom === null || startPage.proceed(opened), complain);
  };
  addEventListener("beforeunload", () => {
    events.onerror = null; // leaving breaks the stream too
  });
}

async function arrive() {
  const [key, carried] = [location.hash.slice(1), JSON.parse(sessionStorage.getItem("wanted") ?? "{}")];
  sessionStorage.removeItem("wanted");
  startPage.list(await start);
  if (key === "start") return;
  const opened = await ask("POST", key ? `works/${encodeURIComponent(key)}/open` : "opening");
  if (opened.work || opened.needs) startPage.proceed({ ...opened, ...carried });
}

for (const part of [.../** @type {HTMLTemplateElement} */ (byId("additions")).content.children]) {
  const { before, after = "" } = /** @type {HTMLElement} */ (part).dataset;
  byId(before ?? after)[before ? "before" : "after"](part);
}
addEventListener("hashchange", () => location.reload());
listenToServer();
arrive().catch(complain);
