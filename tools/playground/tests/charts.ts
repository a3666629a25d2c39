// What the Gantt charts show.

import assert from "node:assert/strict";

import { check } from "./suite";

check("a chart has the textbook's runs and boundaries, and explains each run", async (playground) => {
  assert.match(await playground.labels(1), /^P1 P2 P3 P4 CPU P1 P2 P4 P1 P3 0 1 5 10 17 26 /);
  await playground.screenshot("desktop");
  await playground.chart(1).focus();
  for (const key of [".", "."]) await playground.key(key);
  const tip = playground.page.getByRole("tooltip").filter({ hasText: /^P2/ });
  assert.match(await tip.innerText(), /Ran for 4 ms from 1 ms.*\nIt did not wait\.\nWhy it was chosen: .*4 beats 7 \(P1\)/);
});

check("switches, idle time and I/O each look like nothing else", async (playground) => {
  await playground.setTable("name,arrival,burst,sleep\nA,0,2,6\nA,,1,\nB,0,2,\n");
  await playground.setPolicies("fcfs");
  await playground.fill("switch cost", "1");
  assert.match(await playground.labels(), /CPU idle A B A switch switch switch 0 1 3 4 6 9 10 11 A I\/O /);
  const switches = await playground.chart().locator("path[fill='#2b303a']").first().getAttribute("d");
  assert.equal(switches?.match(/M/g)?.length, 3);
  assert.match(await playground.text(".legend text"), /context switch\nidle/);
});

check("a missed deadline is marked and counted", async (playground) => {
  await playground.choose("Example", "Deadlines: rate-monotonic against EDF");
  assert.deepEqual(await playground.compared("missed"), ["1", "0"]);
  const crosses = (index: number) => playground.chart(index).locator("path[stroke='#b3001b']").count();
  assert.deepEqual([await crosses(0), await crosses(1)], [1, 0]);
  await playground.screenshot("deadlines");
});

check("zooming and moving apply to all the charts", async (playground) => {
  await playground.press("Zoom in");
  assert.match(await playground.labels(1), /^CPU P4 P1 P3 10 17 /);
  await playground.chart(0).focus();
  for (const key of ["ArrowLeft", "ArrowLeft"]) await playground.key(key);
  assert.match(await playground.labels(1), /CPU P1 P2 P4 P1 0 1 5 10 P1/);
  await playground.press("Fit");
  assert.match(await playground.labels(1), /0 1 5 10 17 26 /);
});

check("tasks can be sorted, and a longest wait leads to its place in the chart", async (playground) => {
  const rows = Array.from({ length: 200 }, (_, row) => `T${row},${3 * row},${row === 150 ? 40 : 2}`);
  await playground.setTable(`name,arrival,burst\n${rows.join("\n")}\n`);
  await playground.setPolicies("fcfs");
  await playground.press("wait");
  assert.deepEqual((await playground.column("under fcfs", "task")).slice(0, 2), ["T151", "T152"]);
  await playground.page.getByText("Longest waits", { exact: true }).click();
  await playground.press("T151 waited 37 ms from 453 ms");
  assert.match(await playground.labels(), / T150 T151 /);
});

check("a mean response is the same in both tables", async (playground) => {
  await playground.choose("Example", "Predicting bursts: choosing alpha");
  for (const heading of ["mean response", "first run"]) {
    const [compared] = await playground.compared(heading.startsWith("mean") ? heading : `mean ${heading}`);
    assert.equal((await playground.column("Each task's figures", heading)).at(-1), compared);
  }
});

check("the size of a chart follows its width, and not its schedule", async (playground) => {
  await playground.setTable("name,burst\nA,100s\nB,100s\n");
  assert.deepEqual(await playground.compared("switches"), ["2", "2", "50000"]);
  assert.ok((await playground.chart(2).innerHTML()).length < 100_000);
});
