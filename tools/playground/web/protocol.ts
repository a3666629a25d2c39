// The messages between the page, its worker and the simulator.

import type { Catalogue, Frame, Paste, Request, Sheet } from "./types";

export type * from "./types";

export type Span = [from: number, to: number];

/** By kind of request. */
export interface Answers {
  catalogue: Catalogue;
  sheet: Sheet | null;
  rewrite: Sheet;
  paste: Paste;
  grid_csv: string;
  frame: Frame;
  explain: string[];
  explain_near: string[];
  csv: string;
  picture: string;
}

/** Those of a request, without what the engine adds. */
export type Fields<Kind extends Request["ask"]> = Omit<Extract<Request, { ask: Kind }>, "ask" | "scenario">;

/** What needs no simulation is answered on the page's own thread, so that typing never waits. */
export type AskAtOnce = <Kind extends Exclude<Request, { scenario: unknown }>["ask"]>(kind: Kind, fields: Fields<Kind>) => Answers[Kind];

export interface Progress {
  what: string;
  share: number;
}

/** The module comes with the first request, and the input whenever it has changed. */
export interface ToWorker {
  module?: Uint8Array<ArrayBuffer>;
  input?: Uint8Array;
  request: string;
}

export type FromWorker = { answer: string } | { progress: Progress } | { crash: string };
