// The card in which policies and their options are chosen.

import { Icon } from "../Icon";
import type { Catalogue, Problem } from "../protocol";
import type { Run } from "../state";
import type { Store } from "../store";
import { flagsOf } from "../words";
import { Errors, Field, Help } from "./Field";
import { Menu } from "./Menu";

/** A range to start from, for the options that are usually swept. */
const SWEEPS: Record<string, string> = { quantum: "1..8:1", alpha: "0..1:0.1" };

function PolicyOptions({ catalogue }: { catalogue: Catalogue }) {
  const sorted = [...catalogue.policies].sort((a, b) => a.name.localeCompare(b.name));
  return <>{sorted.map(({ name, summary }) => <option key={name} value={name}>{name}: {summary}</option>)}</>;
}

export function Policies({ store, catalogue, problems }: { store: Store; catalogue: Catalogue; problems: Problem[] }) {
  const { runs } = store.state.exercise;
  const replace = (index: number, changed: Run[], place?: string) =>
    store.edit({ runs: [...runs.slice(0, index), ...changed, ...runs.slice(index + 1)] }, place);

  function remove(index: number) {
    replace(index, []);
    document.getElementById("add-policy")?.focus();
  }

  function policy(run: Run, index: number) {
    const flags = flagsOf(catalogue, run.policy);
    const own = problems.filter(({ source }) => typeof source === "object" && source.run === index);
    const swept = flags.find(({ name }) => name in SWEEPS)?.name;
    const mayOfferSweep = swept !== undefined && !/,|\.\./.test(run.options[swept] ?? "");
    return (
      <li key={index} role="group" aria-label={`Policy ${index + 1}`}>
        <div class="row">
          <select aria-label="Policy" value={run.policy} onChange={(event) => replace(index, [{ ...run, policy: event.currentTarget.value }])}>
            <PolicyOptions catalogue={catalogue} />
          </select>
          <button class="quiet" aria-label="Duplicate" title="Duplicate, to compare other settings" onClick={() => replace(index, [run, run])}>
            <Icon name="copy" />
          </button>
          <button class="quiet" aria-label="Remove" title="Remove" onClick={() => remove(index)}><Icon name="cross" /></button>
        </div>
        <div class="fields">
          {flags.map((flag) => (
            <Field
              key={flag.name}
              flag={flag}
              options={run.options}
              problems={own}
              onChange={(options, isTyped) => replace(index, [{ ...run, options }], isTyped ? `run ${index} ${flag.name}` : "")}
            />
          ))}
          {mayOfferSweep && (
            <button class="link" onClick={() => replace(index, [{ ...run, options: { ...run.options, [swept]: SWEEPS[swept] ?? "" } }])}>
              Sweep {swept}
            </button>
          )}
        </div>
        <Errors problems={own} />
      </li>
    );
  }

  const terms = [...new Set(runs.map(({ policy }) => policy))].flatMap((policy) =>
    flagsOf(catalogue, policy).map(({ label, help }): [string, string] => [`${policy}: ${label}`, help]));
  return (
    <section class="card" aria-labelledby="policies">
      <div class="title"><h2 id="policies">Policies</h2></div>
      <ul class="policies">{runs.map(policy)}</ul>
      <Menu id="add-policy" label="Add a policy" onChoose={(policy) => replace(runs.length, [{ policy, options: {} }])}>
        <PolicyOptions catalogue={catalogue} />
      </Menu>
      {terms.length > 0 && <Help summary="What the options mean" terms={terms} />}
    </section>
  );
}
