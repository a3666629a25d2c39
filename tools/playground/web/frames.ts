// Keeps what is shown in step with the state.

import { useEffect, useLayoutEffect, useState } from "preact/hooks";

import { Cancelled, type Engine, type Subject } from "./engine";
import type { Problem, Progress, Shown } from "./protocol";
import type { Display } from "./state";

/** Quicker work shows no progress. */
const QUIET_MS = 250;

export interface Frames {
  /** The last results that there were. They stay in view while the input has a problem. */
  last: { shown: Shown; subject: Subject } | null;
  /** They are of the present input. */
  isCurrent: boolean;
  problems: Problem[];
  /** Why there is no answer, if the simulator gave none. */
  failure: string;
  progress: Progress | null;
  /** The answer to the present state has yet to come. */
  isBusy: boolean;
  cancel: () => void;
  retry: () => void;
}

type Request = readonly [Subject | null, Display, width: number, attempt: number];
type Answer = Pick<Frames, "last" | "isCurrent" | "problems" | "failure"> & { request: Request | null };

export function useFrames(engine: Engine, subject: Subject | null, look: Display, width: number): Frames {
  const [answer, setAnswer] = useState<Answer>({ last: null, isCurrent: false, problems: [], failure: "", request: null });
  const [progress, setProgress] = useState<Progress | null>(null);
  const [attempt, setAttempt] = useState(0);
  const request: Request = [subject, look, width, attempt];
  const isBusy = !answer.request?.every((part, index) => part === request[index]);
  const fail = (failure: string) => setAnswer(({ last }) => ({ last, isCurrent: false, problems: [], failure, request }));

  useLayoutEffect(() => {
    if (!subject) fail("");
    if (!subject || width === 0) return;
    engine.ask("frame", subject, { look: { ...look, width } }).then(
      ({ problems, shown }) =>
        setAnswer(({ last }) => ({ last: shown ? { shown, subject } : last, isCurrent: !!shown, problems, failure: "", request })),
      (error: unknown) => {
        if (!(error instanceof Cancelled)) fail(error instanceof Error ? error.message : String(error));
      },
    );
  }, request);

  useEffect(() => {
    if (!isBusy) return;
    const timer = setTimeout(() => {
      setProgress({ what: "working", share: 0 });
      engine.onProgress = setProgress;
    }, QUIET_MS);
    return () => {
      clearTimeout(timer);
      engine.onProgress = () => undefined;
      setProgress(null);
    };
  }, [isBusy, answer]);

  return {
    ...answer,
    isBusy,
    progress: isBusy ? progress : null,
    cancel() {
      engine.cancel();
      fail("The simulation was cancelled.");
    },
    retry: () => setAttempt(attempt + 1),
  };
}
