// What a tab remembers through a reload, or through Back and Forward. A browser may refuse to store anything.

/** @param {string} name @param {unknown} value */
export function remember(name, value) {
  try {
    sessionStorage.setItem(name, JSON.stringify(value));
  } catch {
    // The page then starts afresh.
  }
}

/** Returns null if nothing is stored. @param {string} name */
export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(name) ?? "null");
  } catch {
    return null;
  }
}

/** Recall something that is meant for the next page alone. @param {string} name */
export function recallOnce(name) {
  const value = recall(name);
  remember(name, null);
  return value;
}
