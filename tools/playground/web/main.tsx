// Starts the simulator, and then the page.

import { inflateSync } from "fflate";
import { render } from "preact";

import { App } from "./App";
import { fromBase64 } from "./base64";
import { Engine } from "./engine";
import { Store } from "./store";

async function start(root: HTMLElement) {
  try {
    const module = inflateSync(fromBase64(document.getElementById("module")?.textContent ?? ""));
    const engine = new Engine(new Uint8Array(module));
    const catalogue = await engine.ask("catalogue", null, {});
    render(<App engine={engine} catalogue={catalogue} store={new Store()} />, root);
  } catch (error) {
    render(<p class="problem" role="alert">The playground could not start. {String(error)}</p>, root);
  }
}

void start(document.getElementById("app") ?? document.body);
