// The control for one option, and the messages about a group of them.

import type { Flag } from "../protocol";
import { ON, type Options } from "../state";

/** Where a flag's name is not what a student would look for. */
const LABELS: Record<string, string> = {
  cpus: "CPUs",
  "no-preempt": "no preemption",
  textbook: "textbook rules: burst lengths are known, and waits have no bound",
};

interface Props {
  flag: Flag;
  options: Options;
  /** The messages about the group that it is in. */
  errors: string[];
  /** `isTyped` says that the change may be one of many keystrokes. */
  onChange: (options: Options, isTyped: boolean) => void;
}

export function Field({ flag, options, errors, onChange }: Props) {
  const value = options[flag.name] ?? "";
  const label = LABELS[flag.name] ?? flag.name.replaceAll("-", " ");
  const isInvalid = errors.some((error) => error.split(/[^\w-]+/).includes(`--${flag.name}`));
  const set = (changed: string, isTyped = false) => onChange({ ...options, [flag.name]: changed }, isTyped);
  if (flag.is_switch) {
    return (
      <label class="switch" title={flag.help}>
        <input type="checkbox" checked={value !== ""} onChange={(event) => set(event.currentTarget.checked ? ON : "")} />
        {label}
      </label>
    );
  }
  const control = flag.words.length > 0 ? (
    <select aria-label={label} value={value} aria-invalid={isInvalid} onChange={(event) => set(event.currentTarget.value)}>
      <option value="">{flag.words.includes(flag.default) ? flag.default : "default"}</option>
      {flag.words.filter((word) => word !== flag.default || word === value).map((word) => <option key={word}>{word}</option>)}
    </select>
  ) : (
    <input
      value={value}
      placeholder={flag.default}
      aria-invalid={isInvalid}
      autocomplete="off"
      autocapitalize="off"
      spellcheck={false}
      onInput={(event) => set(event.currentTarget.value, true)}
    />
  );
  return <label class="field" title={flag.help}><span>{label}</span>{control}</label>;
}

export function Errors({ errors }: { errors: string[] }) {
  return <div aria-live="polite">{errors.map((error) => <p key={error} class="problem">{error}</p>)}</div>;
}
