// The page and the picture that `sjfcfs report` writes.

import assert from "node:assert/strict";

import { type Playground, workload } from "./playground";
import { busyRecording } from "./recording";
import { check } from "./suite";

/** Pixels from the top of the timeline to the middle of its first lane. */
const FIRST_LANE = 56;

/** Moves the pointer to this share of the way across the timeline. Returns what it says there. */
async function hover(playground: Playground, share: number): Promise<string> {
  const timeline = playground.page.locator("#timeline");
  await timeline.hover({ position: { x: share * ((await timeline.boundingBox())?.width ?? 0), y: FIRST_LANE } });
  return (await playground.page.locator("#tip").isVisible()) ? playground.text("#tip") : "";
}

const spaced = async (playground: Playground, selector: string) => (await playground.text(selector)).replaceAll("\n", " ");

check("the report's timeline explains each run, and can be zoomed and moved", async (playground) => {
  const { page } = playground;
  await playground.openReport("report.html", workload("textbook.csv"), "--alg sjf --oracle");
  assert.equal(await playground.text("#range"), "0 to 26 ms");
  assert.equal(await hover(playground, 0.3), "P4\nRan for 5 ms from 5 ms, on CPU 0.\nIt had waited 2 ms.\nWhy it was chosen: remaining time 5 beats 7 (P1).\nThen its burst ended.");
  assert.match(await hover(playground, 0.06), /Then a woken task preempted it\./);
  await hover(playground, 0.9);
  await page.mouse.down();
  await page.mouse.up();
  assert.equal(await page.locator("#highlight").inputValue(), "P3");

  await playground.button("Zoom in").click();
  assert.equal(await playground.text("#range"), "6.5 ms to 19.5 ms");
  await hover(playground, 0.9);
  await page.mouse.down();
  await hover(playground, 0.1);
  await page.mouse.up();
  assert.equal(await playground.text("#range"), "13 ms to 26 ms");
  await hover(playground, 0.9);
  await page.mouse.wheel(0, -600);
  await page.locator("#range").filter({ hasNotText: "13 ms" }).waitFor();
  assert.match(await hover(playground, 0.1), /^P3\n/);
  await playground.button("Fit").click();
  assert.equal(await playground.text("#range"), "0 to 26 ms");
});

check("in a report a run has its real reason or none", async (playground) => {
  const table = "name,arrival,burst,priority\nlow,0,40,2\nhigh,20,40,1";
  await playground.openReport("report.html", table, "--alg priority");
  assert.match(await hover(playground, 0.5), /Why it was chosen: priority 1 beats 2 \(low\)\./);
  await playground.openReport("report.html", table, "--alg priority --machine linux");
  assert.match(await hover(playground, 0.55), /^high\n(?!.*(chosen:|queue))/s);
});

check("a short workload's report has Gantt charts, and a sweep has plots", async (playground) => {
  await playground.openReport("report.html", workload("textbook.csv"), "--alg rr --quantum 4,9");
  assert.match(await spaced(playground, ".schedule text"), /P1 P2 P3 P4 P1 P3 P4 P3 0 4 8 12 16 20 24 25 26/);
  assert.match(await spaced(playground, ".schedule tbody tr > *"), /P2 1 4 8 7 3 3 3/);
  assert.match(await spaced(playground, "g > title"), /quantum 4: 11\.75/);
  assert.match(await spaced(playground, "text"), / quantum \(ms\) /);
  await playground.screenshot("report-sweep", true);
});

check("a report's policies stand side by side", async (playground) => {
  await playground.openReport("report.html", workload("interactive.csv"), "");
  const counts = ["#comparison input:checked", ".plots polyline", ".plots circle"].map((all) => playground.page.locator(all).count());
  // Three of the policies predict, and there are 40 bursts.
  assert.deepEqual(await Promise.all(counts), [6, 6, 3 * 40]);
  await playground.screenshot("report");
});

check("a report whose name ends in .svg is a picture", async (playground) => {
  await playground.openReport("chart.SVG", "name,arrival,burst\n<b>&\u0001\uffff,0,8\nB,1,4", "--alg rr --quantum 2,8");
  assert.deepEqual(await playground.page.evaluate(() => [document.documentElement.nodeName, document.querySelectorAll("parsererror, b").length]), ["svg", 0]);
  assert.ok((await spaced(playground, "text")).includes(String.raw`<b>&\u{1}\u{ffff} B 0 8 12`));
});

check("a name in a report stays text", async (playground) => {
  const name = "</script><img src=x onerror=document.title=1><!-- {{data}} &amp; \\";
  await playground.openReport("report.html", `name,arrival,burst,<b>x</b>\nfirst,0,1,1\n${name},0,5,1`, "--alg fcfs");
  assert.ok((await hover(playground, 0.5)).startsWith(name));
  for (const part of [".plots circle title", "tbody th"]) assert.ok((await playground.text(part)).includes(name), part);
  assert.match(await playground.text(".warning"), /<b>x<\/b>/);
  assert.equal(await playground.page.locator("img, b").count(), 0);
});

check("a long recording's report says who waited longest, and draws no more than the pixels", async (playground) => {
  await playground.openReport("report.html", busyRecording(), "--alg fcfs");
  const recorded = playground.page.locator(".schedule").first();
  await playground.button("longest wait (ms)", recorded).click();
  assert.match(await recorded.locator("tbody tr").first().innerText(), /^\s*worker:600\t.*\t0\.19$/);
  await playground.page.evaluate(() => {
    const pen = document.querySelector("canvas")?.getContext("2d");
    if (pen) pen.fillRect = () => (document.body.dataset.drawn = String(Number(document.body.dataset.drawn ?? 0) + 1));
  });
  await playground.button("Fit").click();
  const drawn = Number(await playground.page.locator("body").getAttribute("data-drawn"));
  assert.ok(drawn > 2000 && drawn < 8 * 1200, String(drawn));
  await recorded.getByRole("button", { name: /^worker:600 waited 0\.19 ms/ }).click();
  assert.match(await hover(playground, 0.95), /^worker:600\n.*\nIt had waited 190 µs\./);
});
