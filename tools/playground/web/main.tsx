// Starts the simulator, and then the page.

import { inflateSync } from "fflate";
import { render } from "preact";

import { App } from "./App";
import { fromBase64 } from "./base64";
import { Engine } from "./engine";
import type { Answers, AskAtOnce } from "./protocol";
import { fromAnswer, Simulator, toRequest } from "./simulator";
import { Store } from "./store";

async function start(root: HTMLElement) {
  try {
    const module = new Uint8Array(inflateSync(fromBase64(document.getElementById("module")?.textContent ?? "")));
    const simulator = await Simulator.start(module);
    const ask: AskAtOnce = (kind, fields) => fromAnswer(simulator.ask(toRequest({ ask: kind, ...fields }))) as Answers[typeof kind];
    render(<App engine={new Engine(module)} ask={ask} catalogue={ask("catalogue", {})} store={new Store()} />, root);
  } catch (error) {
    render(<p class="problem" role="alert">The playground could not start. {String(error)}</p>, root);
  }
}

void start(document.getElementById("app") ?? document.body);
