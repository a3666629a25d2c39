// Runs the WebAssembly module, off the page's thread. ../src/abi.rs is the other side.

import type { FromWorker, ToWorker } from "./protocol";

interface Exports {
  memory: WebAssembly.Memory;
  playground_start(): void;
  playground_reserve(length: number): number;
  playground_load(): void;
  playground_ask(): void;
}

const PROGRESS_EVERY_MS = 80;

let wasm: Exports | undefined;
let lastProgress = 0;
let panic = "";

function post(message: FromWorker) {
  postMessage(message);
}

function textAt(address: number, length: number): string {
  // An address above 2 GiB arrives as a negative number.
  return wasm ? new TextDecoder().decode(new Uint8Array(wasm.memory.buffer, address >>> 0, length)) : "";
}

function start(module: Uint8Array<ArrayBuffer>): Exports {
  const worker = {
    reply: (address: number, length: number) => post({ answer: textAt(address, length) }),
    report_panic: (address: number, length: number) => (panic = textAt(address, length)),
    report_progress(address: number, length: number, share: number) {
      if (performance.now() - lastProgress < PROGRESS_EVERY_MS) return;
      lastProgress = performance.now();
      post({ progress: { what: textAt(address, length), share } });
    },
  };
  const exports = new WebAssembly.Instance(new WebAssembly.Module(module), { worker }).exports as unknown as Exports;
  exports.playground_start();
  return exports;
}

function copyIn(exports: Exports, bytes: Uint8Array) {
  const address = exports.playground_reserve(bytes.length) >>> 0;
  new Uint8Array(exports.memory.buffer).set(bytes, address);
}

addEventListener("message", ({ data: { module, input, request } }: MessageEvent<ToWorker>) => {
  try {
    if (module) wasm = start(module);
    if (!wasm) throw new Error("the simulator was not loaded");
    lastProgress = performance.now();
    if (input) {
      copyIn(wasm, input);
      wasm.playground_load();
    }
    copyIn(wasm, new TextEncoder().encode(request));
    wasm.playground_ask();
  } catch (error) {
    // Without a panic, the module traps only when it has run out of memory.
    const trap = error instanceof WebAssembly.RuntimeError ? "it ran out of memory. Try 'sjfcfs sim'" : String(error);
    post({ crash: panic || trap });
  }
});
