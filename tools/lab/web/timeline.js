// The zoomable timeline. Drawing visits at most about one slice for each pixel,
// so its cost does not grow with the length of the schedule.
/* global formatTime, taskColours */
/* exported Timeline */

const GUTTER = 56;
const AXIS_HEIGHT = 22;
const TITLE_HEIGHT = 22;
const LEAST_SPAN = 100;

/**
 * @param {Run} run
 * @returns {Lane[]}
 */
function unpack(run) {
  return run.lanes.map((slices, cpu) => {
    const [starts, ends] = [new Float64Array(slices.length), new Float64Array(slices.length)];
    let time = 0;
    slices.forEach(([gap, length], index) => {
      starts[index] = time += gap;
      ends[index] = time += length;
    });
    return { run, cpu, slices, starts, ends };
  });
}

/**
 * The index of the first slice that ends after `time`.
 * @param {Lane} lane
 * @param {number} time
 */
function sliceAfter({ ends }, time) {
  let [low, high] = [0, ends.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ends[middle] > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

class Timeline {
  /**
   * @param {Data} data
   * @param {{canvas: HTMLCanvasElement, tip: HTMLElement, range: HTMLElement}} parts
   * @param {(name: string) => void} onPick Called with the task clicked, or with "".
   */
  constructor(data, { canvas, tip, range }, onPick) {
    this.data = data;
    this.canvas = canvas;
    this.tip = tip;
    this.range = range;
    this.byRun = data.runs.map(unpack);
    const lanes = this.byRun.flat().filter((lane) => lane.ends.length > 0);
    this.first = lanes.reduce((time, lane) => Math.min(time, lane.starts[0]), Infinity);
    this.last = lanes.reduce((time, lane) => Math.max(time, lane.ends[lane.ends.length - 1]), 0);
    this.from = this.first;
    this.span = this.last - this.first;
    /** @type {{lane: Lane, top: number}[]} */
    this.rows = [];
    this.rowHeight = 0;
    /** @type {(task: number) => boolean} */
    this.isLit = () => true;
    this.listen(onPick);
  }

  /** @param {boolean[]} shown By run. */
  show(shown) {
    const lanes = this.byRun.filter((_, run) => shown[run]).flat();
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
    const span = Math.min(this.last - this.first, Math.max(LEAST_SPAN, this.span / factor));
    const from = time - ((time - this.from) * span) / this.span;
    this.span = span;
    this.moveTo(from);
  }

  /** @param {number} from */
  moveTo(from) {
    this.from = Math.max(this.first, Math.min(this.last - this.span, from));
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
    for (const { lane, top } of this.rows) {
      pen.fillStyle = "#1c2330";
      if (lane.cpu === 0) pen.fillText(lane.run.summary.label, 0, top - 9);
      pen.fillStyle = "#5b6472";
      if (lane.cpu % Math.ceil(14 / this.rowHeight) === 0) {
        pen.fillText(`CPU ${lane.cpu}`, 0, top + Math.max(7, this.rowHeight / 2));
      }
      this.drawLane(pen, lane, top);
    }
    const [from, to] = [this.from, this.from + this.span].map((time) => formatTime(time, this.span / 100));
    this.range.textContent = `${from} to ${to}`;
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
      pen.fillStyle = "#e3e6eb";
      pen.fillRect(x, 4, 1, this.canvas.clientHeight);
      pen.fillStyle = "#5b6472";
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
    let index = sliceAfter(lane, this.from);
    while (index < lane.slices.length && lane.starts[index] < this.from + this.span) {
      const task = lane.slices[index][2];
      const left = xOf(lane.starts[index]);
      const width = Math.max(1, xOf(lane.ends[index]) - left);
      const [fill, ink] = this.isLit(task) ? taskColours(this.data, task) : ["#e9ebef", "#10151d"];
      pen.fillStyle = fill;
      pen.fillRect(left, top, width > 4 ? width - 1 : width, height);
      const name = this.data.tasks[task];
      if (height > 13 && width > 14 && pen.measureText(name).width < width - 5) {
        pen.fillStyle = ink;
        pen.fillText(name, left + 3, top + height / 2);
      }
      index = Math.max(index + 1, sliceAfter(lane, this.from + (left + width - GUTTER - 0.01) * scale));
    }
    if (lane.run.until !== null) {
      pen.fillStyle = "#8883";
      pen.fillRect(xOf(lane.run.until), top, edge, this.rowHeight);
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
    /** @param {number} index */
    const isNear = (index) =>
      lane.starts[index] <= this.timeAt(offsetX + 2) && lane.ends[index] >= this.timeAt(offsetX - 2);
    const index = [next, next - 1].find(isNear);
    return index === undefined ? undefined : { lane, index };
  }

  /** @param {{lane: Lane, index: number}} slice */
  explain({ lane, index }) {
    const [, length, task, waited, key, reason, ending] = lane.slices[index];
    const knownKey = lane.run.key && `Its key, the ${lane.run.key}, was ${formatTime(key)}.`;
    return [
      this.data.tasks[task],
      `Ran for ${formatTime(length)} from ${formatTime(lane.starts[index], length / 100)}, on CPU ${lane.cpu}.`,
      waited ? `It had waited ${formatTime(waited)}.` : "It did not wait.",
      lane.run.reasons[reason] || knownKey,
      `Then ${this.data.endings[ending]}.`,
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

  /** @param {(name: string) => void} onPick */
  listen(onPick) {
    const { canvas } = this;
    let grip = { x: 0, from: 0, moved: false };
    canvas.addEventListener("pointerdown", (event) => {
      grip = { x: event.clientX, from: this.from, moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return this.pointAt(event);
      grip.moved ||= Math.abs(event.clientX - grip.x) > 3;
      this.moveTo(grip.from - (event.clientX - grip.x) * this.nanosPerPixel);
    });
    canvas.addEventListener("pointerleave", () => (this.tip.hidden = true));
    canvas.addEventListener("click", (event) => {
      if (grip.moved) return;
      const slice = this.sliceAt(event);
      const task = slice?.lane.slices[slice.index][2];
      onPick(task === undefined ? "" : this.data.tasks[task]);
      this.highlight((other) => task === undefined || other === task);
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
  }
}
