// The waveform and the spectrogram behind the timeline, in tiles from app/media/tiles.py, whose measures these are.
import { clamp, colour, make } from "../../../player/static/dom.js";
import { pitchToY, timeToX } from "../../../player/static/timeline/drawing.js";
import { request } from "../server.js";

const COLUMNS = 256;
const FINEST = 0.001; // seconds in a column at level 0
const LEVELS = 16;
const [LOWEST, HIGHEST] = [20, 107];
const KEPT = 150; // tiles
const AT_ONCE = 3; // requests; a browser has few connections, and the sound needs one

/** @typedef {{ extremes: Uint8Array, picture: HTMLCanvasElement }} Tile */

/** @param {import("../work.js").Work} work @param {import("../../../player/static/player.js").Player} player */
export function bindTiles(work, { timeline }) {
  /** @type {Map<string, Tile | null>} null while it is on its way, or if it has failed */
  const tiles = new Map();
  let asked = 0;

  const fetchTile = async (/** @type {string} */ path) => {
    if (tiles.has(path) || asked >= AT_ONCE) return;
    tiles.set(path, null);
    if (tiles.size > KEPT) tiles.delete([...tiles.keys()][0]);
    asked++;
    const bytes = await request("GET", path).then(
      (response) => response.arrayBuffer(),
      () => null,
    );
    if (bytes) tiles.set(path, toTile(new Uint8Array(bytes)));
    asked--;
    timeline.redraw();
  };

  timeline.backdrop = (pen, view) => {
    const take = work.takePath();
    const level = clamp(Math.round(Math.log2(view.span / view.width / FINEST)), 0, LEVELS - 1);
    const seconds = COLUMNS * FINEST * 2 ** level;
    const [first, last] = [view.start, view.start + view.span].map((time) => Math.floor(time / seconds));
    for (let index = first; index <= last + 1; index++) {
      const path = `${take}/tiles/${level}/${index}`;
      const tile = tiles.get(path);
      fetchTile(path);
      if (tile)
        drawTile(
          pen,
          view,
          tile,
          [index, index + 1].map((edge) => Math.round(timeToX(view, edge * seconds))),
        );
    }
    // The tiles are black, and take the theme's colour here.
    Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: colour("sound") });
    pen.fillRect(0, 0, view.width, view.height);
    pen.globalCompositeOperation = "source-over";
  };
}

/** @param {Uint8Array} bytes @returns {Tile} */
function toTile(bytes) {
  const levels = bytes.subarray(2 * COLUMNS);
  const image = new ImageData(COLUMNS, levels.length / COLUMNS);
  for (let index = 0; index < levels.length; index++) image.data[4 * index + 3] = levels[index] ** 2 / 280;
  const picture = make("canvas", { width: image.width, height: image.height });
  picture.getContext("2d")?.putImageData(image, 0, 0);
  return { extremes: bytes.slice(0, 2 * COLUMNS), picture };
}

/** @param {CanvasRenderingContext2D} pen @param {Viewport} view @param {Tile} tile @param {number[]} edges */
function drawTile(pen, view, { extremes, picture }, [left, right]) {
  const [top, bottom] = [pitchToY(view, HIGHEST), pitchToY(view, LOWEST)];
  pen.save();
  pen.beginPath();
  pen.rect(0, view.pitchTop, view.width, view.height);
  pen.clip();
  pen.drawImage(picture, left, top, right - left, bottom - top);
  pen.restore();
  const x = (/** @type {number} */ column) => left + ((right - left) * column) / (COLUMNS - 1);
  const y = (/** @type {number} */ byte) => view.pitchTop - ((view.pitchTop - view.waveTop) * byte) / 255;
  pen.beginPath();
  for (let column = 0; column < COLUMNS; column++) pen.lineTo(x(column), y(extremes[column]) + 0.4);
  for (let column = COLUMNS - 1; column >= 0; column--) pen.lineTo(x(column), y(extremes[COLUMNS + column]) - 0.4);
  pen.fill();
}
