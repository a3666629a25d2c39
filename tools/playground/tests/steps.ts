// Stepping and playing.

import assert from "node:assert/strict";

import { check } from "./suite";

check("each step has its ready queue and reason, and hides what is to come", async (playground) => {
  await playground.tab("Step by step");
  await playground.choose("Schedule", "srt");
  await playground.press("Next step");
  assert.match(await playground.text(".decision"), /^At 1 msP2 arrivesP2 runs: .*4 beats 7 \(P1\)\./);
  assert.deepEqual(await playground.page.locator(".queue .chip").allTextContents(), ["P2", "P1"]);
  assert.match(await playground.labels(), /^P1 P2 (P3 )?CPU P1 P2 0 1 2 P1/);
  for (const key of ["ArrowRight", "ArrowRight", "ArrowRight"]) await playground.key(key);
  assert.deepEqual(await playground.page.locator(".queue .chip").allTextContents(), ["P4", "P1", "P3"]);
  await playground.screenshot("steps");
  await playground.key("Home");
  assert.match(await playground.text(".player output"), /^Step 1 of/);
});

check("it plays to the end, and back to the start", async (playground) => {
  await playground.setTable("name,burst\nA,2\nB,1\n");
  await playground.tab("Step by step");
  await playground.choose("Speed", "fast");
  await playground.press("Play");
  await playground.page.getByText(/^Step (\d+) of \1$/).waitFor();
  assert.match(await playground.labels(), /CPU A B 0 2 3 /);
  await playground.press("Play backwards");
  await playground.page.getByText(/^Step 1 of/).waitFor();
});

check("a CPU is blank until its own decision", async (playground) => {
  await playground.setTable("name,arrival,burst\nP1,0,8\nP2,0,4\nP3,2,9\nP4,3,5\n");
  await playground.setPolicies("srt");
  await playground.fill("CPUs", "2");
  await playground.tab("Step by step");
  assert.match(await playground.labels(), /CPU 0 P1 0 2 CPU 1 0 2 P1 /);
  await playground.key("ArrowRight");
  assert.match(await playground.labels(), /CPU 1 P2 0 2 /);
});

check("a step tells of a missed deadline, and a lottery of its chances", async (playground) => {
  await playground.setTable("name,burst,period,tickets\nA,3,5,300\nB,4,7,100\n");
  await playground.setPolicies("edf", "lottery");
  await playground.tab("Step by step");
  while (!(await playground.text(".decision h3")).startsWith("At 17")) await playground.key("ArrowRight");
  assert.match(await playground.text(".events li"), /^A missed its deadline at 15\nA's next job arrived at 15/);
  await playground.choose("Schedule", "1");
  assert.match(await playground.text(".queue tr"), /tickets\n(.*\n)?A300a chance of 300 in 400, or 75%/);
});
