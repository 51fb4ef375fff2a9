// Asking the server. Its token is in this script's own address, and so in every address made from that.

const BASE = new URL("../../", import.meta.url);
export const STOPPED = "scorelink has stopped. Your work is saved: start it again to go on.";

/** @param {string} path */
export const address = (path) => new URL(path, BASE).href;

/** Throws an Error with words for the user. @param {string} method @param {string} path @param {unknown} [body] */
export async function request(method, path, body) {
  const response = await fetch(address(path), { method, body: body ? JSON.stringify(body) : null }).catch(() => {
    throw new Error(STOPPED);
  });
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

/** The same, for an answer in JSON. @param {string} method @param {string} path @param {unknown} [body] */
export const ask = async (method, path, body) => (await request(method, path, body)).json();

/** @param {File} file @param {(share: number) => void} onProgress @param {AbortSignal} signal
 * @returns {Promise<GivenFile>} */
export function upload(file, onProgress, signal) {
  return new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest(); // fetch cannot tell how far it has come
    sending.open("POST", address(`files?name=${encodeURIComponent(file.name)}`));
    sending.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    sending.onload = () =>
      sending.status === 200
        ? resolve(JSON.parse(sending.response))
        : reject(refusal(sending.status, sending.response));
    sending.onerror = () =>
      reject(new Error(`${file.name} could not be copied. Give a file of up to 4 GB, and not a folder.`));
    sending.onabort = () => reject(signal.reason);
    signal.onabort = () => sending.abort();
    sending.send(file);
  });
}

/** @param {number} status @param {string} text */
function refusal(status, text) {
  if (text.startsWith("{")) return new Error(JSON.parse(text).error);
  if (status === 404 && text !== "Not Found") return new Error(text);
  return new Error(status === 403 ? STOPPED : `That did not work (${text}). Load the page again.`);
}
