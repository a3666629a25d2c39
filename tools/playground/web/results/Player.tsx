// Stepping and playing through a schedule's decisions, forwards and back.

import { useEffect, useState } from "preact/hooks";

import { Icon } from "../Icon";
import type { Step } from "../protocol";
import type { Context } from "./context";
import { Events, ReadyQueue, Reason } from "./Decision";
import { useKeys } from "./keys";

const SPEEDS = { slow: 2400, normal: 1200, fast: 300 };

export function Player({ context: { store, shown }, step }: { context: Context; step: Step }) {
  const [direction, setDirection] = useState<-1 | 0 | 1>(0);
  const [delay, setDelay] = useState(SPEEDS.normal);
  const last = step.count - 1;
  // The state may be ahead of what is shown, and a quick second press must count.
  const at = () => Math.min(store.state.display.step, last);
  const show = (index: number) => store.look({ step: Math.max(0, Math.min(last, index)) });
  function goTo(index: number) {
    setDirection(0);
    show(index);
  }
  function play(way: -1 | 1) {
    if (direction !== way && at() === (way > 0 ? last : 0)) show(way > 0 ? 0 : last);
    setDirection(direction === way ? 0 : way);
  }

  const index = at();
  useEffect(() => {
    if (direction === 0) return;
    if (index === (direction > 0 ? last : 0)) setDirection(0);
    const timer = setTimeout(() => show(index + direction), delay);
    return () => clearTimeout(timer);
  }, [direction, delay, index, last]);
  useKeys({
    ArrowLeft: () => goTo(at() - 1),
    ArrowRight: () => goTo(at() + 1),
    Home: () => goTo(0),
    End: () => goTo(last),
    " ": () => play(1),
  });

  return (
    <>
      <div class="player">
        <span class="group">
          <button aria-label="First step" title="First step (Home)" onClick={() => goTo(0)}><Icon name="first" /></button>
          <button aria-label="Previous step" title="Previous step (←)" onClick={() => goTo(at() - 1)}><Icon name="back" /></button>
          <button aria-label="Next step" title="Next step (→)" onClick={() => goTo(at() + 1)}><Icon name="forward" /></button>
          <button aria-label="Last step" title="Last step (End)" onClick={() => goTo(last)}><Icon name="last" /></button>
        </span>
        <button class="mirrored" aria-label="Play backwards" title="Play backwards" aria-pressed={direction < 0} onClick={() => play(-1)}>
          <Icon name={direction < 0 ? "pause" : "play"} />
        </button>
        <button class="primary" title="Space" onClick={() => play(1)}>
          <Icon name={direction > 0 ? "pause" : "play"} /> {direction > 0 ? "Pause" : "Play"}
        </button>
        <select aria-label="Speed" value={delay} onChange={(event) => setDelay(Number(event.currentTarget.value))}>
          {Object.entries(SPEEDS).map(([name, each]) => <option key={name} value={each}>{name}</option>)}
        </select>
        <input type="range" aria-label="Step" min={0} max={last} value={index} onInput={(event) => goTo(event.currentTarget.valueAsNumber)} />
        <output>Step {step.index + 1} of {step.is_cut && "the first "}{step.count}</output>
      </div>
      <div class="decision">
        <div aria-live={direction === 0 ? "polite" : "off"}>
          <Events step={step} unit={shown.unit} />
          <p class="reason"><Reason step={step} /></p>
        </div>
        <ReadyQueue step={step} />
      </div>
    </>
  );
}
