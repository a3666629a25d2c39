// Fills the page from its data.
/* global byId, make, drawing, taskColours, Timeline */

/**
 * A figure that the workload does not have is NaN.
 * @param {number} unit In milliseconds.
 * @returns {[string, (summary: Summary) => number][]}
 */
const columns = (unit) => [
  ["mean response", (summary) => summary.mean_response_ms / unit],
  ["median", (summary) => summary.response_ms.p50 / unit],
  ["p99", (summary) => summary.response_ms.p99 / unit],
  ["worst", (summary) => summary.response_ms.max / unit],
  ["mean slowdown", (summary) => summary.mean_slowdown],
  ["mean wait", (summary) => summary.mean_wait_ms / unit],
  ["mean turnaround", (summary) => summary.mean_turnaround_ms / unit],
  ["mean first run", (summary) => summary.mean_first_run_ms / unit],
  ["missed deadlines", (summary) => summary.missed ?? NaN],
  ["switches", (summary) => summary.switches],
  ["migrations", (summary) => summary.migrations],
];
/** With more CPUs than this in all, only the first timeline is shown at first. */
const LANES_AT_FIRST = 16;
const TASKS_IN_LEGEND = 12;

/** @param {number} value */
function formatNumber(value) {
  return value.toLocaleString("en", { maximumFractionDigits: value < 1 ? 3 : 2 });
}

/** @param {string} colour */
function swatch(colour) {
  const span = Object.assign(make("span"), { className: "swatch" });
  span.style.background = colour;
  return span;
}

/**
 * Names the tasks that ran longest.
 * @param {Data} data
 */
function fillLegend(data) {
  const { runs, tasks } = data;
  const times = new Float64Array(tasks.length);
  for (const [, length, task] of runs[0].lanes.flat()) times[task] += length;
  const longest = [...tasks.keys()].sort((a, b) => times[b] - times[a]).slice(0, TASKS_IN_LEGEND);
  const more = tasks.length > longest.length ? `and ${formatNumber(tasks.length - longest.length)} more` : "";
  byId("legend", HTMLElement).append(...longest.map((task) => make("span", swatch(taskColours(data, task)[0]), tasks[task])), more);
}

/**
 * @param {Data} data
 * @param {Timeline} timeline
 */
function fillPolicies({ runs, unit }, timeline) {
  const figures = columns(unit.millis).filter(([, of]) => !Number.isNaN(of(runs[0].summary)));
  const lanes = runs.reduce((count, run) => count + run.lanes.length, 0);
  const boxes = runs.map((_, index) =>
    Object.assign(make("input"), { type: "checkbox", checked: index === 0 || lanes <= LANES_AT_FIRST }));
  const rows = runs.map(({ summary }, index) => {
    const cells = figures.map(([, of]) => {
      const cell = make("td", formatNumber(of(summary)));
      const others = runs.map((run) => of(run.summary));
      cell.classList.toggle("best", of(summary) === Math.min(...others) && of(summary) < Math.max(...others));
      return cell;
    });
    return make("tr", make("td", make("label", boxes[index], " ", summary.label)), ...cells);
  });
  const table = byId("policies", HTMLTableElement);
  table.append(make("tr", make("th", "policy"), ...figures.map(([heading]) => make("th", heading))), ...rows);
  const update = () => timeline.show(boxes.map((box) => box.checked));
  table.addEventListener("change", update);
  update();
}

/** @param {Data} data */
function startTimeline(data) {
  const search = byId("highlight", HTMLInputElement);
  const canvas = byId("timeline", HTMLCanvasElement);
  const parts = { canvas, tip: byId("tip", HTMLElement), range: byId("range", HTMLElement) };
  const timeline = new Timeline(data, parts, (name) => (search.value = name));
  search.addEventListener("input", () => timeline.highlight((task) => data.tasks[task].includes(search.value)));
  for (const [id, factor] of Object.entries({ "zoom-in": 2, "zoom-out": 0.5, "zoom-reset": 0 })) {
    byId(id, HTMLElement).addEventListener("click", () => timeline.zoom(factor));
  }
  return timeline;
}

/** @param {Data} data */
function fillPredictions({ predictions }) {
  const select = byId("predictor", HTMLSelectElement);
  select.append(...predictions.map(({ name }) => make("option", name)));
  select.selectedIndex = Math.max(0, predictions.findIndex(({ name }) => name.startsWith("sjf")));
  const update = () => {
    const { predictor, svg } = predictions[select.selectedIndex];
    byId("prediction-note", HTMLElement).textContent = predictor;
    byId("predictions", HTMLElement).replaceChildren(drawing(svg));
  };
  select.addEventListener("change", update);
  update();
}

/** @param {Table} table */
function makeTable({ columns, rows, more, means }) {
  /** @param {string[]} cells */
  const row = (cells) => make("tr", ...cells.map((cell) => make("td", cell)));
  const headings = columns.map(({ heading, meaning }) => Object.assign(make("th", heading), { title: meaning }));
  const rest = more > 0 ? [row([`and ${formatNumber(more)} more`])] : [];
  const last = means ? [Object.assign(row(means), { className: "best" })] : [];
  return make("table", make("tr", ...headings), ...rows.map(row), ...rest, ...last);
}

/** @param {Data} data */
function fillCharts({ sweep, charts }) {
  if (sweep) byId("sweep", HTMLElement).append(make("h2", "The sweep"), drawing(sweep));
  for (const { name, svg, tasks } of charts) {
    const table = Object.assign(make("div", makeTable(tasks)), { className: "scroll" });
    byId("charts", HTMLElement).append(make("section", make("h2", name), drawing(svg), table));
  }
}

/** @param {Data} data */
function fillPage(data) {
  const [tasks, bursts] = [data.tasks.length, data.runs[0].summary.bursts].map(formatNumber);
  document.title = `${data.title} · sjfcfs`;
  byId("title", HTMLElement).textContent = data.title;
  byId("about", HTMLElement).textContent = `Tasks: ${tasks}. Bursts: ${bursts}. Every policy is simulated unless it says "recorded".`;
  byId("notes", HTMLElement).append(...data.notes.map((note) => make("li", note[0].toUpperCase() + note.slice(1).replace(/\.?$/, "."))));
  byId("unit", HTMLElement).textContent = data.unit.name;
  byId("responses", HTMLElement).append(drawing(data.responses));
  fillCharts(data);
  fillPredictions(data);
  fillLegend(data);
  fillPolicies(data, startTimeline(data));
}

fillPage(JSON.parse(byId("data", HTMLScriptElement).text));
