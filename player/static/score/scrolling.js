// Keeping the music in sight: the score follows it, lets the reader look around, and then returns to it.

const LOOK_AROUND = 4000; // milliseconds after the reader's last scroll, before a playing score returns
const GLIDE = 90; // milliseconds in which the distance left to scroll falls to a third
const MARGIN = 8; // pixels

export class Scrolling {
  /** While it is set, the score does not move: the reader's pointer is on it. */
  pinned = false;
  #root;
  #strips;
  #onAway;
  /** The bar that sounds. */
  #current = "";
  /** When the reader scrolled last, if that left the music out of sight. */
  #awaySince = 0;
  /** The place that stays put when the layout changes: a bar, and how far its strip is above the window's top. */
  #anchor = { bar: "", offset: 0 };
  /** The last position and size that were not the reader's doing. */
  #known = { top: 0, size: "" };
  #frame = 0;

  /** @param {HTMLElement} root @param {import("./strips.js").Strips} strips
   * @param {(away: boolean) => void} onAway told whether the reader has left the music out of sight */
  constructor(root, strips, onAway) {
    this.#root = root;
    this.#strips = strips;
    this.#onAway = onAway;
    root.addEventListener("scroll", () => this.#noticeReader());
    new ResizeObserver(() => this.#restore(true)).observe(root);
  }

  /** Bring a bar into sight when the music reaches it. @param {string} bar @param {boolean} now even if the reader is away */
  follow(bar, now) {
    const moved = bar !== this.#current;
    this.#current = bar;
    this.#noticeReader();
    const away = this.#awaySince > 0;
    if (!now && (away ? performance.now() - this.#awaySince < LOOK_AROUND : !moved)) return;
    this.#setAway(false);
    if (!this.pinned) this.#reveal(bar, !matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  /** Show a bar that the music is not at. @param {string} bar */
  lookAt(bar) {
    if (this.pinned) return;
    this.#reveal(bar, false);
    this.#setAway(!this.#isInSight(this.#current));
  }

  /** Change the layout, and keep the reader's place. @param {() => void} change @param {boolean} reveal the music too */
  hold(change, reveal = false) {
    this.#noticeReader();
    change();
    this.#restore(reveal);
  }

  #size() {
    return `${this.#root.clientWidth} ${this.#root.clientHeight}`;
  }

  // A change of size scrolls too, and must not be taken for the reader.
  #noticeReader() {
    if (Math.abs(this.#root.scrollTop - this.#known.top) < 1 || this.#size() !== this.#known.size) return;
    cancelAnimationFrame(this.#frame);
    this.#remember();
    this.#setAway(!this.#isInSight(this.#current));
  }

  #remember() {
    const top = this.#root.scrollTop;
    const strip = this.#strips.all.find((each) => each.offsetTop + each.offsetHeight > top);
    const [bar = ""] = top > 0 ? JSON.parse(strip?.dataset.bars ?? "[]") : [];
    this.#anchor = { bar, offset: top - (strip?.offsetTop ?? 0) };
    this.#known = { top, size: this.#size() };
  }

  /** @param {boolean} reveal */
  #restore(reveal) {
    const strip = this.#strips.ofBar.get(this.#anchor.bar);
    this.#scrollTo(strip ? strip.offsetTop + Math.min(this.#anchor.offset, strip.offsetHeight) : this.#root.scrollTop);
    if (!reveal) return;
    if (this.#awaySince) this.#setAway(!this.#isInSight(this.#current));
    else this.#reveal(this.#current, false);
  }

  /** @param {number} top */
  #scrollTo(top) {
    if (Math.abs(top - this.#root.scrollTop) >= 1) this.#root.scrollTop = top;
    this.#remember();
  }

  /** @param {boolean} away */
  #setAway(away) {
    this.#awaySince = away ? performance.now() : 0;
    this.#onAway(away);
  }

  /** @param {string} bar */
  #isInSight(bar) {
    const [strip, { scrollTop, clientHeight }] = [this.#strips.ofBar.get(bar), this.#root];
    if (!strip) return true;
    const seen = Math.min(strip.offsetTop + strip.offsetHeight, scrollTop + clientHeight);
    return seen - Math.max(strip.offsetTop, scrollTop) > Math.min(strip.offsetHeight, clientHeight) / 2;
  }

  /** Scroll so that a bar's system is in sight, with the start of the next. @param {string} bar @param {boolean} glide */
  #reveal(bar, glide) {
    const [root, strip] = [this.#root, this.#strips.ofBar.get(bar)];
    if (!strip) return;
    cancelAnimationFrame(this.#frame);
    const [view, box] = [root.getBoundingClientRect(), this.#strips.elements.get(bar)?.getBoundingClientRect()];
    if (box && (box.left < view.left || box.right > view.right)) root.scrollLeft += box.left - view.left - 40;
    const lane = strip.previousElementSibling;
    const top = () => (lane instanceof HTMLElement && lane.matches(".captions") ? lane : strip).offsetTop - MARGIN;
    const below = root.scrollTop + root.clientHeight - strip.offsetTop - strip.offsetHeight;
    const fits = strip.offsetHeight <= root.clientHeight;
    if (fits ? top() + MARGIN >= root.scrollTop && below >= strip.offsetHeight / 2 : this.#isInSight(bar)) return;
    if (glide && Math.abs(top() - root.scrollTop) < root.clientHeight) this.#glide(top, performance.now());
    else this.#scrollTo(top());
  }

  // A browser's own smooth scrolling cannot be told from the reader's.
  /** @param {() => number} target @param {number} before the time of the last step */
  #glide(target, before) {
    this.#frame = requestAnimationFrame(() => {
      const [from, now] = [this.#root.scrollTop, performance.now()];
      const left = target() - from;
      const step = Math.max(Math.abs(left) * (1 - Math.exp((before - now) / GLIDE)), Math.min(Math.abs(left), 2));
      this.#scrollTo(from + Math.sign(left) * step);
      if (this.#root.scrollTop !== from) this.#glide(target, now);
    });
  }
}
