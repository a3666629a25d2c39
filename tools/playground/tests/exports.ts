// Saving charts and tables. Names stay text in all of them.

import assert from "node:assert/strict";

import { csvParseRows } from "d3-dsv";

import { check } from "./suite";

const MARKUP = "</text><img src=x onerror=alert(1)>&amp;";
const NAMES = [MARKUP, "=1+1", "@SUM(A1)", "a;=2", "+5", "bell\x07\uffff"];
const TABLE = `name,burst\n${NAMES.map((name) => `"${name}",9\n`).join("")}`;

check("an SVG is well-formed, and its names are text", async (playground) => {
  await playground.setTable(TABLE);
  for (const button of ["Save fcfs as SVG", "Save all results as SVG"]) {
    const svg = (await playground.download(button)).toString();
    const parsed = await playground.page.evaluate((text) => {
      const { documentElement: root } = new DOMParser().parseFromString(text, "image/svg+xml");
      return { name: root.nodeName, strays: root.querySelectorAll("parsererror, img").length, text: root.textContent };
    }, svg);
    assert.deepEqual([parsed.name, parsed.strays], ["svg", 0]);
    assert.ok(parsed.text.includes(MARKUP) && parsed.text.includes(String.raw`bell\u{7}\u{ffff}`));
  }
  await playground.tab("Step by step");
  assert.ok((await playground.text(".reason")).startsWith(MARKUP));
  assert.equal(await playground.page.locator("img").count(), 0);
});

check("no name spills out of its box", async (playground) => {
  await playground.setTable("name,burst\nWWWWWWWWWWWWWWWWWWWWWWWW,1\nMMMMMMMMMM,1\nЖЖЖЖЖЖЖЖЖЖЖЖЖЖЖЖ,1\nGOOD DOG ON A ROUND MOON,1\nrest,6\n");
  const spills = await playground.chart().locator("[data-slice]").evaluateAll((runs) => runs.filter((run) => {
    const [box, text] = ["rect", "text"].map((part) => run.querySelector(part)?.getBoundingClientRect().width ?? 0);
    return (text ?? 0) > (box ?? 0);
  }).length);
  assert.equal(spills, 0);
});

check("a PNG is the chart at twice its size", async (playground) => {
  const svg = (await playground.download("Save srt as SVG")).toString();
  const png = await playground.download("Save srt as PNG");
  const size = /width="(\d+)" height="(\d+)"/.exec(svg)?.slice(1).map((length) => 2 * Number(length));
  assert.deepEqual([png.toString("latin1", 1, 4), [png.readUInt32BE(16), png.readUInt32BE(20)]], ["PNG", size]);
  const firstTaskPixels = await playground.page.evaluate(async (bytes) => {
    const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
    const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
    pen?.drawImage(image, 0, 0);
    const pixels = new Uint32Array(pen?.getImageData(0, 0, image.width, image.height).data.buffer ?? new ArrayBuffer(0));
    return pixels.filter((pixel) => pixel === 0xffe9b456).length;
  }, [...png]);
  assert.ok(firstTaskPixels > 10_000);
});

check("a CSV has every task, and no name in it is a formula", async (playground) => {
  await playground.setTable(TABLE + Array.from({ length: 100 }, (_, row) => `T${row},1\n`).join(""));
  for (const button of ["Save fcfs as CSV", "Save the tasks as CSV"]) {
    const csv = (await playground.download(button)).toString();
    const names = csvParseRows(csv.slice(1)).map(([name]) => name);
    assert.deepEqual(names.slice(1, 6), [MARKUP, "'=1+1", "'@SUM(A1)", "a;=2", "'+5"]);
    assert.ok(csv.includes('"a;=2"') && names.includes("T99"));
  }
  const [headings, first] = csvParseRows((await playground.download("Save the comparison as CSV")).toString());
  assert.deepEqual([headings?.[1], first?.[1]], ["mean wait (ms)", (await playground.compared("mean wait"))[0]]);
});
