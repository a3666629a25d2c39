// A phone, a projector, the dark theme, and the keyboard alone.

import assert from "node:assert/strict";
import { test } from "node:test";

import { launch, PHONE, Playground, PROJECTOR } from "./playground";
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

check("on a phone, notices and progress are in view, and a tap explains even a thin run", async (playground) => {
  await playground.page.evaluate(() => (location.hash = "#1.cut"));
  await playground.page.locator(".notice").waitFor();
  assert.ok(await playground.isOnScreen(".notice"));
  assert.equal(await playground.page.getByLabel("burst, row 1").getAttribute("inputmode"), "decimal");
  await playground.drop("long.csv", "name,burst\nA,800000s\nB,800000s\n");
  await playground.page.locator(".progress").waitFor();
  assert.ok(await playground.isOnScreen(".progress"));
  await playground.press("Cancel");

  await playground.setTable("name,burst\nA,2000\nB,2000\n");
  const row = playground.chart(2).locator("[data-cpu]");
  await row.scrollIntoViewIfNeeded();
  // The page hears of a scroll only at its next frame, and then closes any tooltip.
  await playground.page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
  await row.click({ force: true });
  assert.match(await playground.page.getByRole("tooltip").innerText(), /^[AB]\nRan for 4 ms from (19|20)\d\d ms/);
  await playground.page.evaluate(() => scrollBy(0, -50));
  await playground.page.getByRole("tooltip").waitFor({ state: "detached" });
}, PHONE);

check("on a small projector, a reason and the quiz's choices are on the screen", async (playground) => {
  await playground.press("Projector");
  await playground.tab("Step by step");
  await playground.choose("Schedule", "srt");
  for (const key of Array<string>(4).fill("Next step")) await playground.press(key);
  assert.ok(await playground.isOnScreen(".reason"));
  await playground.screenshot("projector-steps");
  await playground.tab("Quiz");
  assert.ok(await playground.isOnScreen(".choices"));
  await playground.key("1");
  assert.ok(await playground.isOnScreen(".reason"));
  await playground.screenshot("projector-quiz");
}, PROJECTOR);

test("in the dark theme a chart is dark, and a saved one stays light", async (context) => {
  // Firefox takes its theme only as it starts.
  const browser = await launch("dark");
  context.after(() => browser.close());
  const playground = await Playground.open(browser);
  await playground.page.emulateMedia({ colorScheme: "dark" });
  await playground.fill("switch cost", "1");
  const fill = (selector: string) => playground.chart().locator(selector).first().evaluate((part) => getComputedStyle(part).fill);
  const fills = await Promise.all(["rect", "text", "[data-slice] text"].map(fill));
  await playground.screenshot("dark");
  const picture = (await playground.download("Save fcfs as SVG")).toString();
  await playground.close();
  assert.deepEqual(fills, ["rgb(28, 32, 41)", "rgb(228, 232, 239)", "rgb(0, 0, 0)"]);
  assert.match(picture, /<rect width="100%" height="100%" fill="#fff"/);
});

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
