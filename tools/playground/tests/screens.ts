// A phone, a projector, and the keyboard alone.

import assert from "node:assert/strict";

import { PHONE, type Playground } from "./playground";
import { check } from "./suite";

function overflow({ page }: Playground): Promise<number> {
  return page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);
}

/** Of the text in the first box of the first chart, in pixels on the screen. */
async function textHeight(playground: Playground): Promise<number> {
  return (await playground.chart().locator("[data-slice] text").first().boundingBox())?.height ?? 0;
}

check("on a phone nothing is wider than the screen, and charts are drawn for it", async (playground) => {
  assert.equal(await overflow(playground), 0);
  assert.ok((await textHeight(playground)) >= 13);
  assert.match(await playground.labels(1), /0 1 5 10 17 26 /);
  await playground.screenshot("phone", true);
  await playground.choose("Example", "Predicting bursts: choosing alpha");
  for (const tab of ["Charts", "Step by step", "Quiz"]) {
    await playground.tab(tab);
    assert.equal(await overflow(playground), 0, tab);
  }
}, PHONE);

check("on a projector the inputs give way to larger charts", async (playground) => {
  const before = await textHeight(playground);
  await playground.press("Projector");
  await playground.page.waitForFunction(() => {
    const chart = document.querySelector<SVGSVGElement>(".gantt svg");
    return chart && Math.abs(chart.getBoundingClientRect().width / chart.viewBox.baseVal.width - 1.5) < 0.01;
  });
  assert.ok((await textHeight(playground)) > 1.35 * before);
  assert.equal(await playground.page.getByLabel("Inputs").isVisible(), false);
  await playground.screenshot("projector");
});

check("the keyboard alone reaches the results and steps through them", async (playground) => {
  for (const key of ["Tab", "Enter", "ArrowRight", "Tab", "Tab", "ArrowRight"]) await playground.key(key);
  assert.match(await playground.text(".player output"), /^Step 2 of/);
});
