// The tests share one browser and one tab, since starting those is what takes time.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { DESKTOP, launch, Playground } from "./playground";

export const browser = await launch();
after(() => browser.close());

const playground = await Playground.open(browser);

/** A test that starts from the page as it first opens. */
export function check(name: string, body: (playground: Playground) => Promise<void>, viewport = DESKTOP) {
  test(name, async () => {
    await playground.restart(viewport);
    await body(playground);
    assert.deepEqual(playground.faults, []);
  });
}
