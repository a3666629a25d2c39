// The bar across the top.

import { useEffect, useState } from "preact/hooks";

import { EXAMPLES } from "./examples";
import { Icon } from "./Icon";
import type { Store } from "./store";

const CONFIRMATION_MS = 2000;

function CopyLink({ store }: { store: Store }) {
  const [isCopied, setCopied] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setCopied(false), CONFIRMATION_MS);
    return () => clearTimeout(timer);
  }, [isCopied]);
  async function copy() {
    try {
      const link = store.link();
      await navigator.clipboard.writeText(link);
      setCopied(true);
    } catch {
      store.tell("The browser would not copy the link. It is in the address bar.");
    }
  }
  return (
    <button class="primary" aria-live="polite" onClick={() => void copy()}>
      <Icon name={isCopied ? "tick" : "link"} /> {isCopied ? "Copied" : "Copy link"}
    </button>
  );
}

export function ProjectorButton({ store }: { store: Store }) {
  const { is_projected } = store.state.display;
  return (
    <button class="projector" aria-pressed={is_projected} onClick={() => store.look({ is_projected: !is_projected })}>
      <Icon name="screen" /> Projector
    </button>
  );
}

function goToResults() {
  document.querySelector<HTMLElement>("[role=tab][aria-selected=true]")?.focus();
  document.querySelector("main")?.scrollIntoView();
}

export function Header({ store }: { store: Store }) {
  const { exercise, display } = store.state;
  const isOpen = (name: string) => {
    const example = EXAMPLES[name];
    return !exercise.file && example?.table === exercise.table && JSON.stringify(example) === JSON.stringify(exercise);
  };
  function choose(name: string) {
    const example = EXAMPLES[name];
    if (!example) return;
    store.edit(example);
    store.look({ schedule: 0, step: 0, order: null });
  }
  return (
    <header>
      <h1>
        <svg viewBox="0 0 16 16" aria-hidden="true">
          <rect y="1" width="8" height="4" rx="1" fill="#56b4e9" />
          <rect x="5" y="6" width="6" height="4" rx="1" fill="#e69f00" />
          <rect x="9" y="11" width="7" height="4" rx="1" fill="#009e73" />
        </svg>
        Scheduling playground
      </h1>
      <button class="skip" onClick={goToResults}>
        To the results
      </button>
      <select aria-label="Example" value={Object.keys(EXAMPLES).find(isOpen) ?? ""} onChange={(event) => choose(event.currentTarget.value)}>
        <option value="" disabled>Choose an example…</option>
        {Object.keys(EXAMPLES).map((name) => <option key={name}>{name}</option>)}
      </select>
      <span class="group">
        <button aria-label="Undo" title="Undo (Ctrl+Z)" disabled={!store.canUndo} onClick={() => store.undo()}><Icon name="undo" /></button>
        <button aria-label="Redo" title="Redo (Ctrl+Shift+Z)" disabled={!store.canRedo} onClick={() => store.redo()}><Icon name="redo" /></button>
      </span>
      {!display.is_projected && <ProjectorButton store={store} />}
      <CopyLink store={store} />
    </header>
  );
}
