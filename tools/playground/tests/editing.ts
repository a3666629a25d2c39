// Getting a workload in: typing, pasting, dropping, and what happens when it is bad or large.

import assert from "node:assert/strict";

import { recording } from "./recording";
import { check } from "./suite";

check("the result follows an edit, and undo takes it back", async (playground) => {
  assert.deepEqual(await playground.compared("mean wait"), ["8.75", "6.5", "11.75"]);
  await playground.fill("burst, row 1", "1");
  assert.deepEqual((await playground.compared("mean wait")).slice(0, 2), ["3.5", "2.5"]);
  await playground.key("Control+z");
  assert.deepEqual(await playground.compared("mean wait"), ["8.75", "6.5", "11.75"]);
});

check("a bad cell is marked with its cause, and keeps what was typed", async (playground) => {
  const cell = playground.page.getByLabel("burst, row 3", { exact: true });
  await playground.setTable("# A comment.\nname,arrival,burst\n\"two\nlines\",0,1\nB,0,2\nC,0,3\n");
  await playground.fill("burst, row 3", 'x,"y');
  assert.equal(await cell.inputValue(), 'x,"y');
  assert.equal(await cell.getAttribute("aria-invalid"), "true");
  assert.equal(await playground.page.locator("[aria-invalid=true]").count(), 1);
  assert.match(await playground.text(`#${String(await cell.getAttribute("aria-describedby"))}`), /^Row 3: the burst 'x,"y': it is not a time/);
  assert.match(await playground.text("[role=status]"), /These are the last results/);
  await playground.fill("burst, row 3", "2,5");
  assert.equal(await playground.text(".problem"), "");
  assert.deepEqual((await playground.column("under fcfs", "finish")).slice(0, 3), ["1", "3", "5.5"]);
});

check("a paste with a header replaces the table, and one without fills cells", async (playground) => {
  await playground.paste("name, row 2", "Process\tBurst Time\tArrival Time\r\nA\t5\t0\r\nB\t3\t1\r\n");
  assert.deepEqual(await playground.column("under fcfs", "finish"), ["5", "8", "6.5"]);
  await playground.paste("Process, row 2", "C\t1\t0\nD\t2\t0\n");
  assert.deepEqual(await playground.column("under fcfs", "task"), ["A", "C", "D", "mean"]);
});

check("the keyboard moves through the grid, and adds a row at its end", async (playground) => {
  await playground.page.getByLabel("burst, row 3", { exact: true }).focus();
  for (const key of ["ArrowDown", "Enter", "7"]) await playground.key(key);
  assert.deepEqual((await playground.column("under fcfs", "finish")).slice(3, 5), ["26", "33"]);
  assert.equal(await playground.page.getByLabel("name, row 5").inputValue(), "P5");
});

check("a bad cell far down a long table can be reached", async (playground) => {
  const rows = Array.from({ length: 1000 }, (_, row) => `T${row},${row},${row === 900 ? "-4" : "2"}`);
  await playground.setTable(`name,arrival,burst\n${rows.join("\n")}\n`);
  assert.ok((await playground.page.locator(".grid input").count()) < 100);
  await playground.press("Go there");
  await playground.key("4");
  assert.match(await playground.text("#comparison"), /1,000 tasks/);
  assert.equal(await playground.page.getByLabel("burst, row 901").inputValue(), "4");
});

check("JSON is edited as text, and other encodings are left to the reader", async (playground) => {
  const json = '[{"name": "a", "burst": 5}, {"name": "b", "burst": 1}]';
  await playground.setTable(json);
  assert.equal(await playground.page.getByLabel("The table as text").inputValue(), json);
  assert.deepEqual((await playground.compared("mean wait")).slice(0, 2), ["2.5", "0.5"]);
  await playground.drop("old.csv", Buffer.from("name;burst\ncaf\xe9;2,5\n", "latin1"));
  await playground.settle();
  assert.deepEqual(await playground.column("under fcfs", "task"), ["café", "mean"]);
  assert.match(await playground.text("[role=status]"), /read as Windows-1252/);
});

check("a recording stands beside its replays, and claims no reasons", async (playground) => {
  await playground.drop("run.rec", recording());
  await playground.settle();
  assert.match((await playground.compared("policy")).join(), /^recorded.*,fcfs,srt,/);
  assert.equal(await playground.page.getByLabel("textbook rules").isChecked(), false);
  await playground.chart().locator("[data-slice='1']").first().hover();
  const tip = await playground.page.getByRole("tooltip").innerText();
  assert.match(tip, /^cc.*\nRan for 7 ms from 3 ms, on CPU 0\.\nIt had waited 2 ms\.\nThen its burst ended\.$/);
  await playground.tab("Step by step");
  assert.match(await playground.text("#panel .warning"), /no decisions/);
});

check("long work shows its progress and can be cancelled", async (playground) => {
  // Hundreds of millions of quanta.
  await playground.drop("long.csv", "name,burst\nA,800000s\nB,800000s\n");
  await playground.page.waitForFunction(() => (document.querySelector("progress")?.value ?? 0) > 0);
  await playground.press("Cancel");
  assert.match(await playground.text("[role=status]"), /was cancelled/);
  assert.equal(await playground.page.getByLabel("burst, row 1").inputValue(), "800000s");
  // An edit overtakes work that it has made useless.
  await playground.button("Run it again").click();
  await playground.page.getByLabel("burst, row 1").fill("4");
  await playground.fill("burst, row 2", "2");
  assert.deepEqual(await playground.compared("mean wait"), ["2", "1", "2"]);
});
