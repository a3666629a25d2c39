// Fills the page from its data.
/* global byId, make, runColour, taskColour, Timeline, drawResponses, drawPredictions */

/** @type {[string, (summary: Summary) => number][]} */
const COLUMNS = [
  ["mean response", (summary) => summary.mean_response_ms],
  ["median", (summary) => summary.response_ms.p50],
  ["p99", (summary) => summary.response_ms.p99],
  ["worst", (summary) => summary.response_ms.max],
  ["mean slowdown", (summary) => summary.mean_slowdown],
  ["mean wait", (summary) => summary.mean_wait_ms],
  ["mean turnaround", (summary) => summary.mean_turnaround_ms],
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
function fillLegend({ runs, tasks }) {
  const times = new Float64Array(tasks.length);
  for (const [, length, task] of runs[0].lanes.flat()) times[task] += length;
  const longest = [...tasks.keys()].sort((a, b) => times[b] - times[a]).slice(0, TASKS_IN_LEGEND);
  const more = tasks.length > longest.length ? `and ${formatNumber(tasks.length - longest.length)} more` : "";
  byId("legend", HTMLElement).append(...longest.map((task) => make("span", swatch(taskColour(task)), tasks[task])), more);
}

/**
 * @param {Run[]} runs
 * @param {Timeline} timeline
 */
function fillPolicies(runs, timeline) {
  const lanes = runs.reduce((count, run) => count + run.lanes.length, 0);
  const boxes = runs.map((_, index) =>
    Object.assign(make("input"), { type: "checkbox", checked: index === 0 || lanes <= LANES_AT_FIRST }));
  const rows = runs.map(({ summary }, index) => {
    const cells = COLUMNS.map(([, of]) => {
      const cell = make("td", formatNumber(of(summary)));
      const others = runs.map((run) => of(run.summary));
      cell.classList.toggle("best", of(summary) === Math.min(...others) && of(summary) < Math.max(...others));
      return cell;
    });
    return make("tr", make("td", make("label", boxes[index], swatch(runColour(index)), summary.policy)), ...cells);
  });
  const table = byId("policies", HTMLTableElement);
  table.append(make("tr", make("th", "policy"), ...COLUMNS.map(([heading]) => make("th", heading))), ...rows);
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
function fillPredictions({ runs, tasks }) {
  const select = byId("predictor", HTMLSelectElement);
  select.append(...runs.map((run) => make("option", run.summary.policy)));
  select.selectedIndex = Math.max(0, runs.findIndex((run) => run.summary.policy.startsWith("sjf")));
  const update = () => {
    const run = runs[select.selectedIndex];
    const shown = `${formatNumber(run.predictions.length)} of ${formatNumber(run.summary.bursts)} bursts`;
    byId("prediction-note", HTMLElement).textContent = `${shown}, ${run.predictor}`;
    drawPredictions(byId("predictions", SVGSVGElement), run, tasks);
  };
  select.addEventListener("change", update);
  update();
}

/** @param {Data} data */
function fillPage(data) {
  const [tasks, bursts] = [data.tasks.length, data.runs[0].summary.bursts].map(formatNumber);
  document.title = `${data.title} · sjfcfs`;
  byId("title", HTMLElement).textContent = data.title;
  byId("about", HTMLElement).textContent = `Tasks: ${tasks}. Bursts: ${bursts}. Every policy is simulated unless it says "recorded".`;
  byId("notes", HTMLElement).append(...data.notes.map((note) => make("li", `${note[0].toUpperCase()}${note.slice(1)}.`)));
  drawResponses(byId("responses", SVGSVGElement), data.runs);
  fillPredictions(data);
  fillLegend(data);
  fillPolicies(data.runs, startTimeline(data));
}

fillPage(JSON.parse(byId("data", HTMLScriptElement).text));
