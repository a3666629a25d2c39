// Zooming and moving the span of time that the charts show.

import type { Span } from "../protocol";
import type { Context } from "./context";

const LEAST_SPAN = 100;

/** The state may be ahead of the charts. In a step, the simulator may have moved the span to show it. */
export function spanOf({ store, shown }: Context): Span {
  return shown.step ? shown.span : (store.state.display.span ?? shown.span);
}

export function setSpan({ store, shown: { end } }: Context, from: number, length: number) {
  const start = Math.round(Math.max(0, Math.min(end - length, from)));
  store.look({ span: length >= end ? null : [start, start + Math.round(length)] });
}

/** The time at `share` of the way across stays where it is. */
export function zoom(context: Context, factor: number, share = 0.5) {
  const [from, to] = spanOf(context);
  const length = Math.max(LEAST_SPAN, (to - from) / factor);
  setSpan(context, from + share * (to - from - length), length);
}

/** By a share of the span. */
export function pan(context: Context, share: number) {
  const [from, to] = spanOf(context);
  setSpan(context, from + share * (to - from), to - from);
}
