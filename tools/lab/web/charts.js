// The distribution of response times, and predicted against actual bursts.
/* global formatTime, runColour, taskColour */
/* exported drawResponses, drawPredictions */

const PLOT = { left: 66, top: 10, width: 540, height: 270 };

/**
 * Adds a shape, with text or a tooltip.
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
function addShape(parent, tag, attributes, text) {
  const shape = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, String(value));
  if (text && (tag === "text" || tag === "title")) shape.textContent = text;
  else if (text) addShape(shape, "title", {}, text);
}

/**
 * Whole powers of ten that cover these times.
 * @param {string} title
 * @param {number[]} times
 * @returns {Axis}
 */
function timeAxis(title, times) {
  const powers = times.map((time) => Math.log10(Math.max(1, time)));
  const low = Math.floor(Math.min(...powers));
  const high = Math.max(low + 1, Math.ceil(Math.max(...powers)));
  const decades = Array.from({ length: high - low + 1 }, (_, step) => 10 ** (low + step));
  const values = decades.flatMap((decade) => (high - low < 4 ? [decade, 2 * decade, 5 * decade] : [decade]));
  return {
    title,
    place: (time) => (Math.log10(Math.max(1, time)) - low) / (high - low),
    ticks: values.filter((time) => time <= 10 ** high).map((time) => [time, formatTime(time)]),
  };
}

/**
 * Clears a chart and draws its axes. Returns what turns two values into a point.
 * @param {SVGSVGElement} svg
 * @param {Axis} across
 * @param {Axis} up
 * @returns {(x: number, y: number) => [number, number]}
 */
function drawAxes(svg, across, up) {
  const { left, top, width, height } = PLOT;
  const [right, bottom] = [left + width, top + height];
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${right + 26} ${bottom + 42}`);
  for (const [value, label] of across.ticks) {
    const x = left + width * across.place(value);
    addShape(svg, "line", { x1: x, x2: x, y1: top, y2: bottom, class: "grid" });
    addShape(svg, "text", { x, y: bottom + 16, "text-anchor": "middle" }, label);
  }
  for (const [value, label] of up.ticks) {
    const y = bottom - height * up.place(value);
    addShape(svg, "line", { x1: left, x2: right, y1: y, y2: y, class: "grid" });
    addShape(svg, "text", { x: left - 6, y: y + 4, "text-anchor": "end" }, label);
  }
  addShape(svg, "text", { x: left + width / 2, y: bottom + 36, "text-anchor": "middle" }, across.title);
  addShape(svg, "text", { x: -top - height / 2, y: 11, transform: "rotate(-90)", "text-anchor": "middle" }, up.title);
  return (x, y) => [left + width * across.place(x), bottom - height * up.place(y)];
}

/**
 * @param {SVGSVGElement} svg
 * @param {Run[]} runs
 */
function drawResponses(svg, runs) {
  const point = drawAxes(svg, timeAxis("response time", runs.flatMap((run) => run.responses)), {
    title: "bursts done within it",
    place: (share) => share,
    ticks: [0, 25, 50, 75, 100].map((percent) => [percent / 100, `${percent}%`]),
  });
  runs.forEach(({ responses, summary }, run) => {
    const steps = responses.flatMap((time, done) => [done, done + 1].map((n) => point(time, n / responses.length)));
    const line = { points: steps.join(" "), fill: "none", stroke: runColour(run), "stroke-width": 2 };
    addShape(svg, "polyline", line, summary.policy);
  });
}

/**
 * @param {SVGSVGElement} svg
 * @param {Run} run
 * @param {string[]} tasks
 */
function drawPredictions(svg, { predictions }, tasks) {
  const actual = timeAxis("actual", predictions.flatMap(([predicted, length]) => [predicted, length]));
  const point = drawAxes(svg, actual, { ...actual, title: "predicted" });
  const ends = [actual.ticks[0][0], actual.ticks[actual.ticks.length - 1][0]].map((time) => point(time, time));
  addShape(svg, "polyline", { points: ends.join(" "), stroke: "#5b6472", "stroke-dasharray": 4 });
  for (const [predicted, length, task] of predictions) {
    const [cx, cy] = point(length, predicted);
    const dot = { cx, cy, r: predictions.length > 300 ? 2.5 : 4, fill: taskColour(task), "fill-opacity": 0.8 };
    addShape(svg, "circle", dot, `${tasks[task]}: predicted ${formatTime(predicted)}, ran ${formatTime(length)}`);
  }
}
