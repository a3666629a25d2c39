// Brings the report's page to life. It shares one scope with timeline.js.

/** With more CPUs than this in all, only the first timeline is shown at first. */
const LANES_AT_FIRST = 16;

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 * @returns {T[]}
 */
function all(selector, type, within = document) {
  return [...within.querySelectorAll(selector)].flatMap((element) => (element instanceof type ? [element] : []));
}

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Figures start from the greatest. A table that has only the greatest can be sorted no other way.
 * @param {HTMLTableElement} table
 * @param {HTMLTableCellElement} heading
 */
function sortBy(table, heading) {
  const [column, isWhole] = [heading.cellIndex, table.dataset.more === "0"];
  const isDescending = heading.ariaSort && isWhole ? heading.ariaSort === "ascending" : column > 0;
  const rows = all("tbody tr", HTMLTableRowElement, table).map((row) => ({ row, text: row.cells[column]?.textContent ?? "" }));
  rows.sort((a, b) => (isDescending ? -1 : 1) * (column > 0 ? Number(a.text) - Number(b.text) : a.text.localeCompare(b.text)));
  table.tBodies[0]?.append(...rows.map(({ row }) => row));
  for (const other of all("thead th", HTMLElement, table)) other.ariaSort = null;
  heading.ariaSort = isDescending ? "descending" : "ascending";
}

/** @param {TimelineData} data */
function start(data) {
  const search = byId("highlight", HTMLInputElement);
  /** @param {number | undefined} task */
  function pick(task) {
    search.value = data.tasks[task ?? -1] ?? "";
    timeline.highlight((other) => task === undefined || other === task);
  }
  const parts = { canvas: byId("timeline", HTMLCanvasElement), tip: byId("tip", HTMLElement), range: byId("range", HTMLElement) };
  const timeline = new Timeline(data, parts, pick);
  search.addEventListener("input", () => timeline.highlight((task) => data.tasks[task]?.includes(search.value) ?? false));

  const boxes = all("#comparison input", HTMLInputElement);
  const showTicked = () => timeline.show(boxes.map((box) => box.checked));
  const lanes = data.tracks.reduce((count, track) => count + track.lanes.length, 0);
  boxes.forEach((box, index) => {
    box.checked = index === 0 || lanes <= LANES_AT_FIRST;
    box.addEventListener("change", showTicked);
  });
  showTicked();

  for (const button of all("[data-zoom]", HTMLElement)) button.addEventListener("click", () => timeline.zoom(Number(button.dataset.zoom)));
  for (const button of all("[data-jump]", HTMLElement)) {
    button.addEventListener("click", () => {
      const [track, task, from = 0, to = 0] = button.dataset.jump?.split(" ").map(Number) ?? [];
      boxes.forEach((box, index) => (box.checked ||= index === track));
      showTicked();
      pick(task);
      timeline.showSpan(from, to - from);
      parts.canvas.focus({ preventScroll: true });
      byId("timeline-card", HTMLElement).scrollIntoView();
    });
  }
  for (const table of all("table", HTMLTableElement)) {
    for (const heading of all("thead th", HTMLTableCellElement, table)) heading.addEventListener("click", () => sortBy(table, heading));
  }
}

/** @type {(text: string) => TimelineData} */
const parseData = JSON.parse;
start(parseData(byId("data", HTMLScriptElement).text));
