// The zoomable timeline. Drawing visits at most about one slice for each pixel,
// so its cost does not grow with the length of the schedule.

/**
 * @typedef {import("../web/types").TimelineData} TimelineData
 * @typedef {import("../web/types").Track} Track
 * @typedef {{start: number, end: number, task: number, waited: number, key: number, reason: number, ending: number}} Slice
 * @typedef {{track: Track, cpu: number, slices: Slice[]}} Lane
 */

const GUTTER = 56;
const AXIS_HEIGHT = 22;
const TITLE_HEIGHT = 22;
const LEAST_SPAN = 100;

/**
 * @param {number} time
 * @param {number} [step] Show enough digits to tell apart times that are this close.
 */
function formatTime(time, step = time / 1000) {
  if (time === 0) return "0";
  const power = Math.max(0, Math.min(3, Math.floor(Math.log10(time) / 3)));
  const unit = 1000 ** power;
  const places = Math.max(0, Math.min(3 * power, Math.ceil(Math.log10(unit / step))));
  return `${Number((time / unit).toFixed(places))} ${["ns", "µs", "ms", "s"][power] ?? ""}`;
}

/** @param {string} name One of theme.css's. */
function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * @param {Track} track
 * @returns {Lane[]}
 */
function unpack(track) {
  return track.lanes.map((packed, cpu) => {
    let time = 0;
    const slices = packed.map(([gap, length, task, waited, key, reason, ending]) => (
      { start: (time += gap), end: (time += length), task, waited, key, reason, ending }
    ));
    return { track, cpu, slices };
  });
}

/**
 * The index of the first slice that ends after `time`.
 * @param {Lane} lane
 * @param {number} time
 */
function sliceAfter({ slices }, time) {
  let [low, high] = [0, slices.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((slices[middle]?.end ?? 0) > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- main.js uses it.
class Timeline {
  /**
   * @param {TimelineData} data
   * @param {{canvas: HTMLCanvasElement, tip: HTMLElement, range: HTMLElement}} parts
   * @param {(task: number | undefined) => void} onPick Called with the task that was clicked, if any.
   */
  constructor(data, { canvas, tip, range }, onPick) {
    this.data = data;
    this.canvas = canvas;
    this.tip = tip;
    this.range = range;
    this.byTrack = data.tracks.map(unpack);
    this.last = this.byTrack.flat().reduce((time, lane) => Math.max(time, lane.slices.at(-1)?.end ?? 0), 0);
    this.from = 0;
    this.span = this.last;
    /** @type {{lane: Lane, top: number}[]} */
    this.rows = [];
    this.rowHeight = 0;
    /** @type {(task: number) => boolean} */
    this.isLit = () => true;
    this.listen(onPick);
  }

  /** @param {boolean[]} shown By track. */
  show(shown) {
    const lanes = this.byTrack.filter((_, track) => shown[track]).flat();
    this.rowHeight = Math.max(1, Math.min(26, Math.floor(1200 / lanes.length)));
    let top = AXIS_HEIGHT - this.rowHeight;
    this.rows = lanes.map((lane) => {
      top += this.rowHeight + (lane.cpu === 0 ? TITLE_HEIGHT : 0);
      return { lane, top };
    });
    this.canvas.style.height = `${top + this.rowHeight + 4}px`;
    this.draw();
  }

  /** @param {(task: number) => boolean} isLit */
  highlight(isLit) {
    this.isLit = isLit;
    this.draw();
  }

  get nanosPerPixel() {
    return this.span / (this.canvas.clientWidth - GUTTER);
  }

  /** @param {number} x */
  timeAt(x) {
    return this.from + (x - GUTTER) * this.nanosPerPixel;
  }

  /**
   * @param {number} factor
   * @param {number} [time] It stays where it is.
   */
  zoom(factor, time = this.from + this.span / 2) {
    const span = Math.min(this.last, Math.max(LEAST_SPAN, this.span / factor));
    this.showSpan(time - ((time - this.from) * span) / this.span, span);
  }

  /**
   * @param {number} from
   * @param {number} span
   */
  showSpan(from, span) {
    this.span = span;
    this.moveTo(from);
  }

  /** @param {number} from */
  moveTo(from) {
    this.from = Math.max(0, Math.min(this.last - this.span, from));
    this.tip.hidden = true;
    this.draw();
  }

  draw() {
    const { canvas } = this;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    if (!pen) return;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    this.drawAxis(pen);
    const [ink, muted] = [themeColour("ink"), themeColour("muted")];
    for (const { lane, top } of this.rows) {
      pen.fillStyle = ink;
      if (lane.cpu === 0) pen.fillText(lane.track.name, 0, top - 9);
      pen.fillStyle = muted;
      if (lane.cpu % Math.ceil(14 / this.rowHeight) === 0) {
        pen.fillText(`CPU ${lane.cpu}`, 0, top + Math.max(7, this.rowHeight / 2));
      }
      this.drawLane(pen, lane, top);
    }
    this.range.textContent = [this.from, this.from + this.span].map((time) => formatTime(time, this.span / 100)).join(" to ");
  }

  /** @param {CanvasRenderingContext2D} pen */
  drawAxis(pen) {
    const scale = this.nanosPerPixel;
    const decade = 10 ** Math.floor(Math.log10(100 * scale));
    const step = decade * ([1, 2, 5].find((times) => times * decade >= 100 * scale) ?? 10);
    const skipped = Math.ceil(this.from / step);
    for (let tick = 0; tick <= this.span / step; tick++) {
      const time = (skipped + tick) * step;
      const x = GUTTER + Math.round((time - this.from) / scale);
      pen.fillStyle = themeColour("line");
      pen.fillRect(x, 4, 1, this.canvas.clientHeight);
      pen.fillStyle = themeColour("muted");
      pen.fillText(formatTime(time, step), x + 4, 11);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Lane} lane
   * @param {number} top
   */
  drawLane(pen, lane, top) {
    const [scale, edge] = [this.nanosPerPixel, this.canvas.clientWidth];
    const height = this.rowHeight - (this.rowHeight > 5 ? 2 : 0);
    /** @param {number} time */
    const xOf = (time) => Math.max(GUTTER, Math.min(edge, GUTTER + (time - this.from) / scale));
    const { colours, tasks } = this.data;
    const faded = [themeColour("line"), themeColour("muted")];
    let index = sliceAfter(lane, this.from);
    for (let slice = lane.slices[index]; slice && slice.start < this.from + this.span; slice = lane.slices[index]) {
      const left = xOf(slice.start);
      const width = Math.max(1, xOf(slice.end) - left);
      const [fill = "", ink = ""] = (this.isLit(slice.task) ? colours[slice.task % colours.length] : faded) ?? [];
      pen.fillStyle = fill;
      pen.fillRect(left, top, width > 4 ? width - 1 : width, height);
      const name = tasks[slice.task] ?? "";
      if (height > 13 && width > 14 && pen.measureText(name).width < width - 5) {
        pen.fillStyle = ink;
        pen.fillText(name, left + 3, top + height / 2);
      }
      index = Math.max(index + 1, sliceAfter(lane, this.from + (left + width - GUTTER - 0.01) * scale));
    }
    if (lane.track.until !== null) {
      pen.fillStyle = "#8883";
      pen.fillRect(xOf(lane.track.until), top, edge, this.rowHeight);
    }
  }

  /**
   * The slice under the pointer, or within two pixels of it.
   * @param {MouseEvent} event
   */
  sliceAt({ offsetX, offsetY }) {
    const lane = this.rows.find(({ top }) => offsetY >= top && offsetY < top + this.rowHeight)?.lane;
    if (!lane || offsetX < GUTTER) return undefined;
    const next = sliceAfter(lane, this.timeAt(offsetX));
    const [from, to] = [this.timeAt(offsetX - 2), this.timeAt(offsetX + 2)];
    const slice = [lane.slices[next], lane.slices[next - 1]].find((each) => each && each.start <= to && each.end >= from);
    return slice && { lane, slice };
  }

  /** @param {{lane: Lane, slice: Slice}} found */
  explain({ lane: { track, cpu }, slice: { start, end, task, waited, key, reason, ending } }) {
    const knownKey = track.key && `Its key, the ${track.key}, was ${formatTime(key)}.`;
    return [
      this.data.tasks[task],
      `Ran for ${formatTime(end - start)} from ${formatTime(start, (end - start) / 100)}, on CPU ${cpu}.`,
      waited ? `It had waited ${formatTime(waited)}.` : "It did not wait.",
      reason > 0 ? track.reasons[reason] : knownKey,
      `Then ${this.data.endings[ending] ?? ""}.`,
    ].filter(Boolean).join("\n");
  }

  /** @param {MouseEvent} event */
  pointAt(event) {
    const { tip } = this;
    const slice = this.sliceAt(event);
    tip.hidden = !slice;
    if (!slice) return;
    tip.textContent = this.explain(slice);
    tip.style.left = "0";
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight)}px`;
  }

  /** @param {(task: number | undefined) => void} onPick */
  listen(onPick) {
    const { canvas } = this;
    let grip = { x: 0, from: 0, moved: false };
    canvas.addEventListener("pointerdown", (event) => {
      grip = { x: event.clientX, from: this.from, moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) {
        this.pointAt(event);
        return;
      }
      grip.moved ||= Math.abs(event.clientX - grip.x) > 3;
      this.moveTo(grip.from - (event.clientX - grip.x) * this.nanosPerPixel);
    });
    canvas.addEventListener("pointerleave", () => (this.tip.hidden = true));
    canvas.addEventListener("click", (event) => {
      if (grip.moved) return;
      onPick(this.sliceAt(event)?.slice.task);
      this.pointAt(event);
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.moveTo(this.from + event.deltaX * this.nanosPerPixel);
      else this.zoom(Math.exp(-event.deltaY / 300), this.timeAt(event.offsetX));
    }, { passive: false });
    canvas.addEventListener("keydown", ({ key }) => {
      if (key === "+" || key === "=") this.zoom(2);
      if (key === "-") this.zoom(0.5);
      if (key === "ArrowLeft") this.moveTo(this.from - this.span / 4);
      if (key === "ArrowRight") this.moveTo(this.from + this.span / 4);
    });
    addEventListener("resize", () => this.draw());
    addEventListener("scroll", () => (this.tip.hidden = true));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }
}
