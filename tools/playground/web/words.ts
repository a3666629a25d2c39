// From the options that the user has chosen to the words of a `sjfcfs sim` command line.

import type { Catalogue, Flag, Given, Scenario } from "./protocol";
import type { Exercise, Options } from "./state";

export const TABLE_FILE = "table.csv";

function given(options: Options, flags: Flag[]): Given[] {
  return flags.flatMap(({ name, is_switch }) => {
    const value = options[name]?.trim();
    return value ? { flag: name, value: is_switch ? null : value } : [];
  });
}

export function flagsOf(catalogue: Catalogue, policy: string): Flag[] {
  return catalogue.policies.find(({ name }) => name === policy)?.flags ?? [];
}

/** Options that a run's policy lacks are left out. They are kept, in case the user changes back. */
export function scenarioOf({ runs, shared }: Pick<Exercise, "runs" | "shared">, catalogue: Catalogue): Scenario {
  return {
    shared: given(shared, catalogue.shared),
    runs: runs.map(({ policy, options }) => ({ policy, options: given(options, flagsOf(catalogue, policy)) })),
  };
}

/** As a POSIX shell reads it back. */
function quote(word: string): string {
  return /^[\w.,:+/=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function commandLine(file: string, { shared, runs }: Scenario, run: number): string {
  const path = file.startsWith("-") ? `./${file}` : file;
  const { policy = "", options = [] } = runs[run] ?? {};
  const words = [...options, ...shared].flatMap(({ flag, value }) => (value === null ? [`--${flag}`] : [`--${flag}`, value]));
  return ["sjfcfs", "sim", path, "--alg", policy, ...words].map(quote).join(" ");
}
