// The WebAssembly module. ../src/abi.rs is the other side.

interface Exports {
  memory: WebAssembly.Memory;
  playground_start(): void;
  playground_reserve(length: number): number;
  playground_load(): void;
  playground_ask(): void;
}

/** Rust's strings cannot hold half of a surrogate pair. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;
}

export const toRequest = (request: object) => JSON.stringify(request, wellFormed);

/** Throws if it is an error. */
export function fromAnswer(json: string): unknown {
  const answer: unknown = JSON.parse(json);
  if (typeof answer === "object" && answer !== null && "error" in answer) throw new Error(String(answer.error));
  return answer;
}

export class Simulator {
  private constructor(private readonly wasm: Exports, private readonly said: { answer: string; panic: string }) {}

  static async start(module: Uint8Array<ArrayBuffer>, onProgress?: (what: string, share: number) => void) {
    const said = { answer: "", panic: "" };
    // An address above 2 GiB arrives as a negative number.
    const textAt = (address: number, length: number) => new TextDecoder().decode(new Uint8Array(wasm.memory.buffer, address >>> 0, length));
    const worker = {
      reply: (address: number, length: number) => (said.answer = textAt(address, length)),
      report_panic: (address: number, length: number) => (said.panic = textAt(address, length)),
      report_progress: (address: number, length: number, share: number) => onProgress?.(textAt(address, length), share),
    };
    const wasm = (await WebAssembly.instantiate(module, { worker })).instance.exports as unknown as Exports;
    wasm.playground_start();
    return new Simulator(wasm, said);
  }

  /** A table or a recording, for the requests that follow. */
  load(input: Uint8Array) {
    this.call(input, () => this.wasm.playground_load());
  }

  /** Both are JSON. */
  ask(request: string): string {
    this.call(new TextEncoder().encode(request), () => this.wasm.playground_ask());
    return this.said.answer;
  }

  private call(bytes: Uint8Array, act: () => void) {
    try {
      const address = this.wasm.playground_reserve(bytes.length) >>> 0;
      new Uint8Array(this.wasm.memory.buffer).set(bytes, address);
      act();
    } catch (error) {
      // Without a panic, the module traps only when it has run out of memory.
      throw error instanceof WebAssembly.RuntimeError ? new Error(this.said.panic || "it ran out of memory. Try 'sjfcfs sim'") : error;
    }
  }
}
