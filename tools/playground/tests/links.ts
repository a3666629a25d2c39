// The link holds the whole state.

import assert from "node:assert/strict";

import { Playground } from "./playground";
import { recording } from "./recording";
import { browser, check } from "./suite";

/** What is shown, and what is in every field. */
function everything({ page }: Playground): Promise<string[]> {
  return page.locator("#app").evaluate((app) => {
    const fields = [...app.querySelectorAll<HTMLInputElement>("input, select, textarea")];
    return [app.textContent, ...fields.map(({ value, checked }) => `${value} ${String(checked)}`)];
  });
}

async function assertReopens(playground: Playground) {
  const before = await everything(playground);
  await playground.page.reload();
  await playground.settle();
  assert.deepEqual(await everything(playground), before);
  await playground.page.evaluate(() => (navigator.clipboard.writeText = (text) => Promise.resolve(void (window.name = text))));
  await playground.press("Copy link");
  const other = await Playground.open(browser, await playground.page.evaluate(() => window.name));
  assert.deepEqual(await everything(other), before);
  await other.close();
}

check("a reload, and another browser, show the same table, options and quiz", async (playground) => {
  await playground.fill("name, row 1", "π & <ü>");
  await playground.fill("quantum", "3");
  await playground.fill("CPUs", "2");
  await playground.tab("Quiz");
  await playground.choose("Schedule", "rr --quantum 3ms");
  await playground.page.locator(".choices button").first().click();
  await playground.settle();
  await assertReopens(playground);
});

check("a recording travels in the link", async (playground) => {
  await playground.drop("run.rec", recording());
  await playground.settle();
  await assertReopens(playground);
});

check("a link that was cut short says so", async (playground) => {
  await playground.fill("quantum", "3");
  await playground.page.waitForURL(/#1\./);
  const other = await Playground.open(browser, playground.page.url().slice(0, -30));
  assert.match(await other.text("[role=status]"), /link is damaged/);
  assert.equal((await other.compared("policy")).length, 3);
  await other.close();
});
