// From the options that the user has chosen to the words of a `sjfcfs sim` command line.

import type { Catalogue, Flag, Scenario } from "./protocol";
import type { Exercise, Options } from "./state";

export const TABLE_FILE = "table.csv";

function words(options: Options, flags: Flag[]): string[] {
  return flags.flatMap(({ name, is_switch }) => {
    const value = options[name]?.trim();
    if (!value) return [];
    return is_switch ? [`--${name}`] : [`--${name}`, value];
  });
}

export function flagsOf(catalogue: Catalogue, policy: string): Flag[] {
  return catalogue.policies.find(({ name }) => name === policy)?.flags ?? [];
}

/** Options that a run's policy lacks are left out. They are kept, in case the user changes back. */
export function scenarioOf({ runs, shared }: Pick<Exercise, "runs" | "shared">, catalogue: Catalogue): Scenario {
  return {
    shared: words(shared, catalogue.shared),
    runs: runs.map(({ policy, options }) => ["--alg", policy, ...words(options, flagsOf(catalogue, policy))]),
  };
}

/** As a POSIX shell reads it back. */
function quote(word: string): string {
  return /^[\w.,:+/=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function commandLine(file: string, { shared, runs }: Scenario, run: number): string {
  const path = file.startsWith("-") ? `./${file}` : file;
  return ["sjfcfs", "sim", path, ...(runs[run] ?? []), ...shared].map(quote).join(" ");
}
