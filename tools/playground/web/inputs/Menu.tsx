// A list from which something is added.

import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";

/** These open the list, or leave it. */
const NOT_BROWSING = [" ", "Enter", "F4", "Tab", "Escape"];

/** A browser changes a closed list at each arrow or letter. Those only browse here, and Enter chooses. */
export function Menu({ id, label, onChoose, children }: { id?: string; label: string; onChoose: (value: string) => void; children: ComponentChildren }) {
  const [browsed, setBrowsed] = useState("");
  const isBrowsing = useRef(false);
  function choose(value: string) {
    setBrowsed("");
    onChoose(value);
  }
  function onKeyDown(event: KeyboardEvent) {
    isBrowsing.current = !event.altKey && !NOT_BROWSING.includes(event.key);
    if (event.key === "Escape") setBrowsed("");
    if (event.key !== "Enter" || browsed === "") return;
    event.preventDefault();
    choose(browsed);
  }
  const stopBrowsing = () => (isBrowsing.current = false);
  return (
    <span class="row menu">
      <select
        id={id}
        aria-label={label}
        value={browsed}
        onKeyDown={onKeyDown}
        onKeyUp={stopBrowsing}
        onPointerDown={stopBrowsing}
        onChange={({ currentTarget: { value } }) => (isBrowsing.current ? setBrowsed(value) : choose(value))}
      >
        <option value="" disabled>{label}…</option>
        {children}
      </select>
      {browsed !== "" && <button class="primary" onClick={() => choose(browsed)}>Add</button>}
    </span>
  );
}
