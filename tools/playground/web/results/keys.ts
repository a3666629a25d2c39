// Keys that work anywhere in the results.

import { useLayoutEffect, useState } from "preact/hooks";

/** A key that has nothing to do just now has `undefined`. */
type Actions = Record<string, (() => void) | undefined>;

/** Where a key means something else. */
function isTaken({ key, target }: KeyboardEvent): boolean {
  const owners = key === " " || key === "Enter" ? "button, summary" : "[role=tab]";
  return target instanceof Element && target.closest(`input, select, textarea, ${owners}`) !== null;
}

/** Runs the action for each key. Each key waits until the page shows what the last one did, and is not `isBusy`. */
export function useKeys(actions: Actions, isBusy = false) {
  const [waiting, setWaiting] = useState<string[]>([]);
  useLayoutEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      if (!(event.key in actions) || isTaken(event) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      setWaiting((keys) => [...keys, event.key]);
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  });
  useLayoutEffect(() => {
    const [key] = waiting;
    if (isBusy || key === undefined) return;
    setWaiting((keys) => keys.slice(1));
    actions[key]?.();
  });
}
