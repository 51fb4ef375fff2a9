// What the server announces. A browser has only six connections to one server, so all its tabs share one stream.
import { address } from "./server.js";

/** `onEvent` also gets `{ connected }` whenever the stream opens or breaks.
 * @param {(event: ServerEvent) => void} onEvent */
export function listenToServer(onEvent) {
  const name = address("events");
  const tabs = new BroadcastChannel(name);
  tabs.onmessage = (message) => onEvent(message.data);
  const share = (/** @type {ServerEvent} */ event) => {
    tabs.postMessage(event);
    onEvent(event);
  };
  const stream = () => {
    const events = new EventSource(name);
    events.onopen = () => share({ connected: true });
    events.onerror = () => share({ connected: false });
    events.onmessage = (message) => share(JSON.parse(message.data));
    addEventListener("beforeunload", () => {
      events.onerror = null; // leaving breaks the stream too
    });
    return new Promise(() => {}); // the lock passes to another tab when this one closes
  };
  if (navigator.locks) navigator.locks.request(name, stream);
  else stream();
}
