// The app's page: the start, and then one work. The address names that work, so that Back and reload return there.
import { byId } from "../../player/static/dom.js";
import { listenToServer } from "./events.js";
import { showJobs, whileShowing } from "./jobs.js";
import { LibraryList } from "./library.js";
import { recallOnce, remember } from "./memory.js";
import { complain, notify, passOnNotices, showPassedNotices } from "./notices.js";
import { Place } from "./place.js";
import { ask, STOPPED } from "./server.js";
import { StartPage } from "./start.js";
import { addTools } from "./tools/tools.js";
import { Work } from "./work.js";

const CHECK_EVERY = 3000; // milliseconds between looks at what other programs have done to the open work

/** @type {{ work: Work, place: Place } | null} */
let current = null;
/** @type {HTMLElement | null} */
let stopped = null;
/** @type {Promise<Start>} */
const start = ask("GET", "start");
const startPage = new StartPage(open, () => current?.work.key);
const library = new LibraryList((key) => startPage.openBy(`works/${key}/open`));

/** @param {Opened} opened */
function open(opened) {
  const key = opened.work ?? "";
  if (current?.work.key !== key) {
    if (current?.work.player) return goTo(key, opened);
    current?.work.end();
    const work = new Work(key);
    current = { work, place: new Place(work) };
    work.addEventListener("player", () => equip(work));
    work.addEventListener("outdated", reload);
    work.addEventListener("leave", (event) => leave(/** @type {CustomEvent} */ (event).detail));
    if (location.hash !== `#${key}`) history.pushState(null, "", `#${key}`);
    byId("start-title").textContent = "Opening…";
    byId("start-work").hidden = false;
    byId("start").scrollTop = 0;
  }
  current.place.want(opened);
  current.work.refresh().catch(complain);
}

/** @param {GivenFile[]} files the score of a work that has no take left */
function leave(files) {
  const waiting = files.length ? { files, needs: "Now add a recording of it." } : {};
  if (current?.work.player) return goTo("start", waiting);
  current = null;
  history.replaceState(null, "", "#start");
  document.title = "scorelink";
  byId("start-work").hidden = true;
  showJobs(null);
  startPage.proceed(waiting);
  library.refresh().catch(complain);
}

/** A player shows one score, so anything else needs a new page. @param {string} key @param {Opened} carried */
function goTo(key, carried) {
  remember("carried", carried);
  passOnNotices();
  location.hash = key;
}

function reload() {
  passOnNotices();
  location.reload();
}

/** Give the player what only the app can do. @param {Work} work */
function equip(work) {
  if (!work.player) return;
  addTools(work, work.player, start);
  byId("add-take").onclick = () => byId("files").click();
  byId("close-take").onclick = () => work.closeTake();
  byId("show-folder").onclick = () => ask("POST", `${work.path}/folder`).catch(complain);
}

/** Notices go to one page only, so the one that is in use asks first. */
async function showNotices() {
  if (!document.hasFocus()) await new Promise((resolve) => setTimeout(resolve, 300));
  if (document.hidden) return;
  for (const text of (await ask("POST", "notices")).notices) notify(text);
}

/** Take up what has happened in other tabs and other programs. */
function catchUp() {
  if (document.hidden || stopped?.isConnected) return;
  const refreshed = [current?.work.refresh(), current?.work.player ? null : library.refresh(), showNotices()];
  Promise.all(refreshed).catch((error) => error.message === STOPPED || complain(error));
}

/** @param {ServerEvent} event */
function onServerEvent(event) {
  if (event.connected === false) stopped = notify(STOPPED, "error");
  if (event.connected) {
    stopped?.remove();
    catchUp();
  }
  if (event.work && event.work.key === current?.work.key) current.work.update(event.work);
  if (event.notices) showNotices().catch(complain);
  if (event.opening)
    ask("POST", "opening").then((opened) => opened.playFrom === null || startPage.proceed(opened), complain);
}

async function arrive() {
  const [key, carried] = [location.hash.slice(1), recallOnce("carried")];
  showPassedNotices();
  if (!key) history.replaceState(null, "", "#start");
  start.then((listed) => library.show(listed), complain);
  const path = key ? `works/${encodeURIComponent(key)}/open` : "opening";
  const opened = key === "start" ? {} : await whileShowing("Opening", ask("POST", path));
  if (opened.work || opened.needs || carried) startPage.proceed({ ...opened, ...carried });
  await showNotices();
}

for (const part of [.../** @type {HTMLTemplateElement} */ (byId("additions")).content.children]) {
  const { before, after = "" } = /** @type {HTMLElement} */ (part).dataset;
  byId(before ?? after)[before ? "before" : "after"](part);
}
byId("start-undo").onclick = () => current?.work.undo();
byId("start-redo").onclick = () => current?.work.redo();
byId("start-leave").onclick = () => current?.work.leave();
// Once a row has gone, the second click of a double click would land on the button of the next.
addEventListener(
  "click",
  (event) =>
    event.detail > 1 &&
    /** @type {Element} */ (event.target).closest("button.plain, #close-take") &&
    event.stopPropagation(),
  { capture: true },
);
addEventListener("hashchange", () => location.reload());
addEventListener("focus", catchUp);
document.addEventListener("visibilitychange", catchUp);
setInterval(() => current && catchUp(), CHECK_EVERY);
listenToServer(onServerEvent);
arrive().catch(complain);
