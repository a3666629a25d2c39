// The quiz: it marks fairly, gives nothing away, and loses no answer.

import assert from "node:assert/strict";

import type { Playground } from "./playground";
import { check } from "./suite";

const score = (playground: Playground) => playground.text(".player output");

async function startQuiz(playground: Playground, table: string, ...policies: string[]) {
  await playground.setTable(table);
  await playground.setPolicies(...policies);
  await playground.tab("Quiz");
}

const FOUR = "name,arrival,burst\nP1,0,8\nP2,0,4\nP3,2,9\nP4,3,5\n";

check("the quiz accepts a tie, refuses a wrong answer and keeps the score", async (playground) => {
  await playground.setTable("name,burst\nlong,9\nA,3\nB,3\nC,5\n");
  await playground.setPolicies("spn");
  await playground.tab("Quiz");
  assert.deepEqual(await playground.page.locator(".choices button").allTextContents(), ["long", "A", "B", "C"]);
  assert.equal(await playground.chart().locator("[data-slice]").count(), 0);
  await playground.press("B");
  assert.match(await playground.text(".reason"), /^Right\. B ties\. A runs/);
  // Enter goes on, and a digit picks a choice.
  for (const key of ["Enter", "1"]) await playground.key(key);
  assert.match(await playground.text(".reason"), /^No\. B runs: /);
  assert.equal(await playground.text(".player output"), "Question 2 of 3. Score: 1 of 2");
  await playground.screenshot("quiz");
});

check("keys that come before the page has caught up all count", async (playground) => {
  await startQuiz(playground, "name,burst\nlong,9\nA,3\nB,4\nC,5\n", "spn");
  await playground.page.evaluate(() => {
    for (const key of ["2", "Enter", "2", "Enter", "2"]) document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  });
  await playground.page.getByText("Question 3 of 3. Score: 3 of 3").waitFor();
  // Further Enters change nothing, and starting again can be undone.
  for (const key of ["Enter", "Enter"]) await playground.key(key);
  assert.equal(await score(playground), "Question 3 of 3. Score: 3 of 3");
  await playground.press("Start again");
  assert.equal(await score(playground), "Question 1 of 3. Score: 0 of 0");
  await playground.key("Control+z");
  assert.equal(await score(playground), "Question 3 of 3. Score: 3 of 3");
});

check("any task that starts at that instant is right", async (playground) => {
  await startQuiz(playground, FOUR, "srt");
  await playground.fill("CPUs", "2");
  await playground.press("P2");
  assert.match(await playground.text(".reason"), /^Right\. P2 runs on CPU 1\./);
});

check("a question looks the same whether or not the running task is preempted", async (playground) => {
  const looks: string[] = [];
  for (const burst of [3, 7]) {
    await startQuiz(playground, `name,arrival,burst\nA,0,8\nB,2,${burst}\nC,30,1\n`, "srt");
    const picture = (await playground.download("Save srt as SVG")).toString();
    looks.push([await playground.chart().innerHTML(), await playground.text(".events"), picture].join("\n"));
  }
  assert.equal(looks[0], looks[1]);
});

check("answers outlast another schedule's quiz, and undo brings them back after an edit", async (playground) => {
  await startQuiz(playground, FOUR, "srt", "fcfs");
  for (const key of ["2", "Enter", "2"]) await playground.key(key);
  const before = await score(playground);
  assert.match(before, /Score: 2 of 2$/);
  await playground.choose("Schedule", "1");
  assert.match(await score(playground), /^Question 1 .* 0 of 0$/);
  await playground.choose("Schedule", "0");
  assert.equal(await score(playground), before);

  await playground.fill("burst, row 1", "3");
  assert.match(await playground.text(".notice"), /Undo brings back your answers/);
  assert.match(await score(playground), /^Question 1 .* 0 of 0$/);
  await playground.key("Control+z");
  assert.deepEqual([await score(playground), await playground.text(".notice")], [before, ""]);
});
