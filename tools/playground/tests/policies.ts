// Choosing policies and options. The figures must be those of the command line.

import assert from "node:assert/strict";

import { sjfcfs } from "./playground";
import { check } from "./suite";

check("every policy that has runs to draw is offered, and gives the same figures", async (playground) => {
  const help = /--alg <ALG>.*?\n(.*?)\n +--textbook/s.exec(sjfcfs(["sim", "-h"]))?.[1] ?? "";
  const listed = [...help.matchAll(/^ +([a-z]\w*) {2,}\S/gm)].map(([, name = ""]) => name);
  const names = listed.filter((name) => !["all", "fitting", "ps", "las", "gittins"].includes(name));
  const options = playground.policy(1).getByLabel("Policy", { exact: true }).locator("option");
  const offered = await options.evaluateAll((all) => all.map((option) => option.getAttribute("value")));
  assert.ok(names.includes("stride"), help);
  assert.deepEqual(offered.sort(), names.sort());

  const table = "name,arrival,burst,sleep,priority,tickets,deadline,period\nA,0,9,3,3,10,20,40\nB,1,4,,1,50,6,\nC,2,7,2,2,20,30,35\nA,,2,,,,,\nC,,1,,,,,\n";
  await playground.setTable(table);
  await playground.setPolicies("fcfs");
  await playground.fill("switch cost", "0.5");
  for (const name of names) {
    await playground.choose("Policy", name);
    const [program, command = "", , ...flags] = (await playground.text("code")).split(" ");
    assert.deepEqual([program, flags[1]], ["sjfcfs", name]);
    const { tasks } = JSON.parse(sjfcfs([command, "-", "--json", ...flags], table)) as { tasks: { finish_ms: number }[] };
    const finishes = await playground.column("Each task's figures", "finish");
    assert.deepEqual(finishes.slice(0, -1).map(Number), tasks.map(({ finish_ms }) => Number(finish_ms.toFixed(3))), name);
  }
});

check("a policy shows the options that it declares, and they take effect", async (playground) => {
  await playground.setTable("name,arrival,burst,priority\nA,0,4,1\nB,1,3,2\nC,2,1,3\n");
  await playground.setPolicies("priority", "lottery");
  assert.deepEqual(await playground.policy(2).locator(".field span").allTextContents(), ["quantum", "seed"]);
  await playground.choose("first", "greatest");
  assert.match(await playground.labels(), /CPU A B C B A 0 1 2 3 5 8 /);
});

check("a bad option is marked, and the other policies still run", async (playground) => {
  await playground.fill("quantum", "soon");
  assert.match(await playground.policy(3).innerText(), /invalid value 'soon' for “quantum”/);
  assert.equal(await playground.page.getByLabel("quantum", { exact: true }).getAttribute("aria-invalid"), "true");
  assert.deepEqual(await playground.compared("policy"), ["fcfs", "srt"]);
  await playground.fill("CPUs", "0");
  assert.equal(await playground.page.getByLabel("CPUs").getAttribute("aria-invalid"), "true");
});

check("a sweep has a point for each value in each plot", async (playground) => {
  await playground.setPolicies("rr");
  await playground.press("Sweep quantum");
  const waits = await playground.compared("mean wait");
  const tooltips = await playground.page.getByRole("region", { name: "The sweep" }).locator("g > title").allTextContents();
  assert.equal(waits.length, 8);
  assert.deepEqual(tooltips.slice(0, 8), waits.map((wait, index) => `rr, quantum ${index + 1}: ${wait}`));
  await playground.screenshot("sweep");
});

check("every example runs without a problem", async (playground) => {
  const names = await playground.page.getByLabel("Example").locator("option:enabled").allTextContents();
  assert.ok(names.length > 10);
  for (const name of names) {
    await playground.choose("Example", name);
    assert.equal(await playground.text(".problem, .warning"), "", name);
    assert.ok((await playground.page.locator(".gantt").count()) > 1, name);
  }
});
