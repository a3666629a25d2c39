// What every part of the results needs.

import { savePng, saveSvg } from "../download";
import { Cancelled, type Engine, type Subject } from "../engine";
import type { Shown } from "../protocol";
import type { Store } from "../store";

export interface Context {
  engine: Engine;
  store: Store;
  /** What `shown` was made from. */
  subject: Subject;
  shown: Shown;
  /** Of a chart. */
  width: number;
  /** What is shown is behind the state. */
  isBusy: boolean;
}

/** Runs work that the user asked for, and tells them if it fails. */
export function attempt(store: Store, work: Promise<unknown>) {
  work.catch((error: unknown) => {
    if (!(error instanceof Cancelled)) store.tell(`That did not work. ${String(error)}`);
  });
}

export const PICTURE_FORMATS = { SVG: saveSvg, PNG: savePng };

/** One schedule's chart as it is shown, or with `null` all the results. */
export function picture({ engine, store, subject, width }: Context, schedule: number | null): Promise<string> {
  const title = store.state.exercise.file?.name ?? "Schedules";
  return engine.ask("picture", subject, { look: { ...store.state.display, width }, schedule, title });
}
