// The card with the options that hold for every policy.

import type { Catalogue, Flag, Problem } from "../protocol";
import type { Store } from "../store";
import { Errors, Field, Help } from "./Field";

/** The others are folded away. */
const COMMON = ["cpus", "switch-cost", "ties", "unit", "textbook"];

export function Machine({ store, catalogue, problems }: { store: Store; catalogue: Catalogue; problems: Problem[] }) {
  const { shared } = store.state.exercise;
  const own = problems.filter(({ source }) => source === "shared");
  const field = (flag: Flag) => (
    <Field
      key={flag.name}
      flag={flag}
      options={shared}
      problems={own}
      onChange={(options, isTyped) => store.edit({ shared: options }, isTyped ? flag.name : "")}
    />
  );
  const others = catalogue.shared.filter(({ name }) => !COMMON.includes(name));
  const common = COMMON.flatMap((name) => catalogue.shared.filter((flag) => flag.name === name));
  const inUse = others.filter(({ name }) => shared[name]).length;
  return (
    <section class="card" aria-labelledby="machine">
      <div class="title"><h2 id="machine">Machine and rules</h2></div>
      <div class="fields">{common.map(field)}</div>
      <Errors problems={own} />
      <Help summary="What these mean" terms={common.map(({ label, help }) => [label, help])} />
      <details>
        <summary>More options{inUse > 0 && ` (${inUse} in use)`}</summary>
        {others.map((flag) => <div key={flag.name} class="explained">{field(flag)}<p class="hint">{flag.help}</p></div>)}
      </details>
    </section>
  );
}
