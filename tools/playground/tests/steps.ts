// Stepping, playing and the quiz.

import assert from "node:assert/strict";

import { check } from "./suite";

check("each step has its ready queue and reason, and hides what is to come", async (playground) => {
  await playground.tab("Step by step");
  await playground.choose("Schedule", "srt");
  await playground.press("Next step");
  assert.match(await playground.text(".decision"), /^At 1 msP2 arrivesP2 runs: .*4 beats 7 \(P1\)\./);
  assert.deepEqual(await playground.page.locator(".queue .chip").allTextContents(), ["P2", "P1"]);
  assert.match(await playground.labels(), /^P1 P2 (P3 )?CPU P1 P2 0 1 P1/);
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

check("the quiz accepts a tie, refuses a wrong answer and keeps the score", async (playground) => {
  await playground.setTable("name,burst\nlong,9\nA,3\nB,3\nC,5\n");
  await playground.setPolicies("spn");
  await playground.tab("Quiz");
  assert.deepEqual(await playground.page.locator(".choices button").allTextContents(), ["long", "A", "B", "C"]);
  assert.equal(await playground.chart().locator("[data-slice]").count(), 0);
  await playground.press("B");
  assert.match(await playground.text(".reason"), /^Right\. It ties with A/);
  // The focus is on the way on, and a digit picks a choice.
  for (const key of ["Enter", "1"]) await playground.key(key);
  assert.match(await playground.text(".reason"), /^No\. B runs: /);
  assert.equal(await playground.text(".player output"), "Question 2 of 3. Score: 1 of 2");
  await playground.screenshot("quiz");
});
