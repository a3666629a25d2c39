// Not a test: `npm run latency` prints how long the page takes to follow an edit to 1,000 bursts.

import { launch, Playground, sjfcfs } from "./playground";

const EDITS = 40;

/** From the input event until the frame that shows its result has been drawn. */
function timeEdit({ page }: Playground, burst: number): Promise<number> {
  return page.getByLabel("burst, row 1", { exact: true }).evaluate(async (input: HTMLInputElement, value) => {
    const main = document.querySelector("main") ?? document.body;
    const shown = new Promise((done) => {
      new MutationObserver(() => {
        if (main.ariaBusy === "false") requestAnimationFrame(() => setTimeout(done));
      }).observe(main, { attributeFilter: ["aria-busy"] });
    });
    const start = performance.now();
    input.value = String(value);
    input.dispatchEvent(new Event("input", { bubbles: true }));
    await shown;
    return performance.now() - start;
  }, burst);
}

const browser = await launch();
for (const [tasks, bursts] of [["1000", "1"], ["10", "100"]] as const) {
  const playground = await Playground.open(browser);
  await playground.setTable(sjfcfs(["gen", "--tasks", tasks, "--bursts", bursts]));
  const times: number[] = [];
  for (let edit = 0; edit < EDITS; edit++) {
    times.push(await timeEdit(playground, 11 + edit));
    await playground.page.waitForTimeout(150);
  }
  times.sort((a, b) => a - b);
  const [median, p90] = [0.5, 0.9].map((share) => times[Math.floor(share * EDITS)]?.toFixed(0));
  console.log(`${tasks} tasks of ${bursts} bursts, three policies: median ${String(median)} ms, p90 ${String(p90)} ms`);
  await playground.close();
}
await browser.close();
