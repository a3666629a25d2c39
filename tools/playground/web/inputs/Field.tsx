// The control for one option, and the messages about a group of them.

import type { Flag, Problem } from "../protocol";
import { ON, type Options } from "../state";
import { withoutPlace } from "./places";

interface Props {
  flag: Flag;
  options: Options;
  /** Those of the group that it is in. */
  problems: Problem[];
  /** `isTyped` says that the change may be one of many keystrokes. */
  onChange: (options: Options, isTyped: boolean) => void;
}

export function Field({ flag, options, problems, onChange }: Props) {
  const value = options[flag.name] ?? "";
  const { label } = flag;
  const isInvalid = problems.some((problem) => problem.flag === flag.name);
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

export function Errors({ problems }: { problems: Problem[] }) {
  return <div aria-live="polite">{problems.map(({ message }) => <p key={message} class="problem">{withoutPlace(message)}</p>)}</div>;
}

/** What a pointer would get from tooltips. */
export function Help({ summary, terms }: { summary: string; terms: [term: string, meaning: string][] }) {
  return (
    <details class="help">
      <summary>{summary}</summary>
      <dl>{terms.map(([term, meaning]) => <div key={term}><dt>{term}</dt><dd>{meaning}</dd></div>)}</dl>
    </details>
  );
}
