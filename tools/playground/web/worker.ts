// Runs the simulator off the page's thread.

import type { FromWorker, ToWorker } from "./protocol";
import { Simulator } from "./simulator";

const PROGRESS_EVERY_MS = 80;

let simulator: Simulator | undefined;
let lastProgress = 0;

function post(message: FromWorker) {
  postMessage(message);
}

function onProgress(what: string, share: number) {
  if (performance.now() - lastProgress < PROGRESS_EVERY_MS) return;
  lastProgress = performance.now();
  post({ progress: { what, share } });
}

async function answer({ module, input, request }: ToWorker) {
  if (module) simulator = await Simulator.start(module, onProgress);
  if (!simulator) throw new Error("the simulator was not loaded");
  lastProgress = performance.now();
  if (input) simulator.load(input);
  post({ answer: simulator.ask(request) });
}

addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  answer(data).catch((error: unknown) => post({ crash: error instanceof Error ? error.message : String(error) }));
});
