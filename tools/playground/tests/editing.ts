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

check("a pasted column stays in its column", async (playground) => {
  await playground.paste("arrival, row 1", "0,5\n1,5\n\n2,5\n");
  await playground.paste("name, row 1", "Web server 1\nJob run 2\n");
  await playground.paste("name, row 3", "Smith, J\nDoe, K\n");
  assert.deepEqual(await Promise.all(["name", "arrival", "burst"].map((heading) => playground.cells(heading))), [
    ["Web server 1", "Job run 2", "Smith, J", "Doe, K"],
    ["0,5", "1,5", "", "2,5"],
    ["8", "4", "9", "5"],
  ]);
  await playground.paste("name, row 3", "X,2,1\nY,3,1\n");
  assert.deepEqual((await playground.column("under fcfs", "finish")).slice(0, 4), ["8.5", "12.5", "13.5", "14.5"]);
});

check("the grid has the reader's header, under any title", async (playground) => {
  await playground.paste("name, row 1", "Task 3, group B\nname\tarrival\tburst\nA\t0\t2,5\nB\t1\t3\n");
  await playground.fill("burst, row 2", "4");
  await playground.choose("Add column", "priority");
  await playground.tab("Charts");
  await playground.press("Text");
  assert.equal(await playground.page.getByLabel("The table as text").inputValue(), "Task 3, group B\nname\tarrival\tburst\tpriority\nA\t0\t2,5\t\nB\t1\t4\t\n");
});

check("how one file was read does not apply to the next", async (playground) => {
  await playground.setTable("A,5,0\nB,1,1\n");
  await playground.page.getByText("More options").click();
  await playground.fill("columns", "name,burst,arrival");
  assert.deepEqual((await playground.column("under fcfs", "finish")).slice(0, 2), ["5", "6"]);
  await playground.setTable("name,arrival,burst\nA,2,7\n");
  assert.equal((await playground.column("under fcfs", "finish"))[0], "9");
});

check("a table that was saved opens as it was", async (playground) => {
  await playground.setTable("# unit: s\nname;CPU;I/O;CPU\n=A;1,125;2;1\n+5;2;-;-\n");
  const before = await playground.text(".schedule");
  await playground.drop("saved.csv", await playground.download("Save the tasks as CSV"));
  await playground.settle();
  assert.deepEqual([await playground.text(".schedule"), await playground.text(".problem")], [before, ""]);
});

check("a repeated name is marked, and a new row has a new one", async (playground) => {
  await playground.setTable("name,arrival,burst\nP3,0,1\nP1,0,1\nP2,0,1\n");
  await playground.press("Add row");
  assert.deepEqual(await playground.cells("name"), ["P3", "P1", "P2", "P4"]);
  await playground.fill("name, row 3", "P1");
  assert.equal(await playground.page.locator(".grid .repeated").getAttribute("aria-label"), "name, row 3");
  assert.match(await playground.text("[role=note]"), /repeated/);
});

check("every bad cell and option is marked, in the page's words", async (playground) => {
  await playground.setTable("name,arrival,burst\nA,x,0\nB,1,y\n");
  await playground.fill("switch cost", "-1");
  await playground.fill("CPUs", "0");
  assert.equal(await playground.page.locator("[aria-invalid=true]").count(), 5);
  const said = await playground.text("aside .problem");
  assert.match(said, /invalid value '0' for “CPUs”: expected a whole.*\ninvalid value '-1' for “switch cost”: it is negative$/);
  assert.doesNotMatch(said, /--/);
});

check("a column that is needed and missing is an error", async (playground) => {
  await playground.setPolicies("priority");
  assert.match(await playground.policy(1).innerText(), /priority needs a 'priority' column/);
  await playground.setPolicies("fcfs");
  await playground.fill("Heading 2", "");
  assert.match(await playground.text("aside .problem"), /^Header: the empty heading is not understood/);
});

check("arrows and letters only browse a menu, and undo works in any alphabet", async (playground) => {
  await playground.page.getByLabel("Add a policy").focus();
  for (const key of ["ArrowDown", "r", "r", "Enter"]) await playground.key(key);
  assert.deepEqual(await playground.compared("policy"), ["fcfs", "srt", "rr --quantum 4ms", "rr --quantum 2ms"]);
  await playground.page.evaluate(() => dispatchEvent(new KeyboardEvent("keydown", { key: "я", code: "KeyZ", ctrlKey: true })));
  await playground.settle();
  assert.equal((await playground.compared("policy")).length, 3);
});

check("the keyboard moves through the grid, and adds a row at its end", async (playground) => {
  await playground.page.getByLabel("burst, row 3", { exact: true }).focus();
  for (const key of ["ArrowDown", "Enter"]) await playground.key(key);
  assert.match(await playground.text("#comparison"), /4 tasks/);
  for (const key of ["7", "Home", "ArrowLeft", "4"]) await playground.key(key);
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
  assert.match(await playground.text("[role=status]"), /read as windows-125/);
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

check("a trace of Linux and a log of jobs are read as they are", async (playground) => {
  const switches = ["7.000: sched_switch: swapper/0:0 [120] R ==> cc:5 [120]", "7.003: sched_switch: cc:5 [120] S ==> swapper/0:0 [120]"];
  await playground.drop("trace.txt", switches.map((event) => `cc-5 [000] ${event}\n`).join(""));
  await playground.settle();
  assert.match((await playground.compared("policy")).join(), /^recorded.*,fcfs,srt,/);
  assert.deepEqual(await playground.column("under fcfs", "task"), ["cc:5", "mean"]);
  assert.equal(await playground.page.getByLabel("textbook rules").isChecked(), false);
  await playground.drop("jobs.swf", [1, 2].map((job) => `${job} 0 0 8 1 -1 -1 1 9 -1 1 1 1 -1 1 -1 -1 -1\n`).join(""));
  await playground.settle();
  assert.equal((await playground.compared("mean wait"))[0], "4");
  assert.equal(await playground.button("Grid").isDisabled(), true);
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
