// A Gantt chart that answers to the pointer and the keyboard.

import { useLayoutEffect, useRef, useState } from "preact/hooks";

import type { Chart, Span } from "../protocol";
import { attempt, type Context } from "./context";
import { Drawing } from "./parts";
import { pan, setSpan, spanOf, zoom } from "./zoom";

/** The pointer moves this far before a press becomes a drag. */
const SLACK_PIXELS = 4;
/** A run this near to the pointer counts as under it. */
const REACH_PIXELS = 12;

interface Tip {
  lines: string[];
  /** The run that it is about. */
  area: DOMRect;
}

function Tooltip({ lines: [name, ...lines], area }: Tip) {
  const tip = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (!tip.current) return;
    const { style, offsetWidth, offsetHeight } = tip.current;
    const fitsBelow = area.bottom + 8 + offsetHeight < innerHeight;
    style.left = `${Math.max(8, Math.min(area.left + area.width / 2 - offsetWidth / 2, innerWidth - offsetWidth - 24))}px`;
    style.top = `${fitsBelow ? area.bottom + 8 : area.top - 8 - offsetHeight}px`;
  });
  return <div class="tip" role="tooltip" ref={tip}><strong>{name}</strong>{lines.map((line) => <div key={line}>{line}</div>)}</div>;
}

function runAt({ target }: Event): SVGElement | null {
  return target instanceof Element ? target.closest<SVGElement>("[data-slice]") : null;
}

export function Gantt({ context, chart }: { context: Context; chart: Chart }) {
  const { engine, store, subject } = context;
  const frame = useRef<HTMLDivElement>(null);
  const pointed = useRef<object | null>(null);
  /** Where on the screen the chart was when that was pointed at. */
  const top = useRef(0);
  const grip = useRef<{ x: number; span: Span; isDrag: boolean; isTouch: boolean } | null>(null);
  const [tip, setTip] = useState<Tip | null>(null);
  const timeArea = () => frame.current?.querySelector("[data-time-area]")?.getBoundingClientRect() ?? new DOMRect();

  /** `target` is what the answer is about, unless the pointer has moved on. */
  function show(target: object | null, ask?: () => Promise<string[]>, area?: () => DOMRect) {
    if (target === pointed.current) return;
    pointed.current = target;
    top.current = timeArea().top;
    setTip(null);
    // In a quiz it would tell what happens next.
    if (!ask || !area || store.state.display.mode === "quiz") return;
    attempt(store, ask().then((lines) => {
      if (target === pointed.current && lines.length > 0) setTip({ lines, area: area() });
    }));
  }

  function explain(run: SVGElement | null) {
    if (run) show(run, () => engine.ask("explain", subject, { schedule: chart.schedule, slice: Number(run.dataset.slice) }), () => run.getBoundingClientRect());
    else show(null);
  }

  /** A run may be too thin to have a box of its own. */
  function explainNear(event: MouseEvent) {
    const { clientX, clientY } = event;
    const lanes = [...(frame.current?.querySelectorAll<SVGElement>("[data-cpu]") ?? [])];
    const lane = lanes.map((each, cpu) => ({ cpu, box: each.getBoundingClientRect() })).find(({ box }) => clientY >= box.top && clientY <= box.bottom);
    if (runAt(event) || !lane || context.shown.step) {
      explain(runAt(event));
      return;
    }
    const [from, to] = context.shown.span;
    const scale = (to - from) / lane.box.width;
    const near = { schedule: chart.schedule, cpu: lane.cpu, time: from + (clientX - lane.box.left) * scale, reach: REACH_PIXELS * scale };
    show(near, () => engine.ask("explain_near", subject, near), () => new DOMRect(clientX, lane.box.top, 0, lane.box.height));
  }

  useLayoutEffect(() => {
    show(null);
    // The news of a scroll can come after the pointer has moved.
    const hide = () => Math.abs(timeArea().top - top.current) >= 1 && show(null);
    addEventListener("scroll", hide);
    return () => removeEventListener("scroll", hide);
  }, [chart.svg]);

  /** Explains the run that starts next, or last, after the one that is pointed at. */
  function walk(by: 1 | -1) {
    const all = [...(frame.current?.querySelectorAll<SVGElement>("[data-slice]") ?? [])];
    const runs = all.filter((run, index) => all.findIndex((other) => other.dataset.slice === run.dataset.slice) === index);
    runs.sort((a, b) => Number(a.dataset.slice) - Number(b.dataset.slice));
    const at = runs.findIndex((run) => run === pointed.current);
    explain(runs[at < 0 ? 0 : at + by] ?? null);
  }

  function onKeyDown(event: KeyboardEvent) {
    const keys: Record<string, (() => void) | undefined> = {
      "+": () => zoom(context, 2),
      "=": () => zoom(context, 2),
      "-": () => zoom(context, 0.5),
      "0": () => store.look({ span: null }),
      ".": () => walk(1),
      ",": () => walk(-1),
      Escape: () => explain(null),
      // While stepping, the arrows step.
      ...(!context.shown.step && { ArrowLeft: () => pan(context, -0.25), ArrowRight: () => pan(context, 0.25) }),
    };
    const act = keys[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }

  function onWheel(event: WheelEvent) {
    const { left, width } = timeArea();
    if (event.ctrlKey || event.metaKey) zoom(context, Math.exp(-event.deltaY / 200), (event.clientX - left) / width);
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(context, event.deltaX / width);
    else return;
    event.preventDefault();
  }

  function onPointerMove(event: PointerEvent) {
    const held = event.buttons === 1 ? grip.current : null;
    if (held && Math.abs(event.clientX - held.x) > SLACK_PIXELS) held.isDrag = true;
    if (!held?.isDrag) {
      if (event.pointerType !== "touch") explain(runAt(event));
      return;
    }
    frame.current?.setPointerCapture(event.pointerId);
    const [from, to] = held.span;
    setSpan(context, from - ((event.clientX - held.x) / timeArea().width) * (to - from), to - from);
  }

  function onClick(event: MouseEvent) {
    if (grip.current?.isDrag) return;
    const run = runAt(event);
    // A finger cannot hover, so its tap explains. Nor can a pointer rest on a thin run.
    if (!run || grip.current?.isTouch) explainNear(event);
    if (grip.current?.isTouch) return;
    const task = run ? Number(run.dataset.task) : null;
    store.look({ highlight: task === store.state.display.highlight ? null : task });
  }

  return (
    <div
      class="gantt"
      ref={frame}
      tabIndex={0}
      role="group"
      aria-label={`Chart of ${chart.name}. Plus and minus zoom, and full stop and comma explain each run`}
      onKeyDown={onKeyDown}
      onWheel={onWheel}
      onPointerDown={(event) => (grip.current = { x: event.clientX, span: spanOf(context), isDrag: false, isTouch: event.pointerType === "touch" })}
      onPointerMove={onPointerMove}
      onPointerLeave={(event) => event.pointerType !== "touch" && explain(null)}
      onBlur={() => explain(null)}
      onClick={onClick}
    >
      <Drawing svg={chart.svg} />
      <div aria-live="polite">{tip && <Tooltip {...tip} />}</div>
    </div>
  );
}
