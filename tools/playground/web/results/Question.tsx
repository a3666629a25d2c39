// The quiz: which task runs next? The simulator marks the answers.

import { useLayoutEffect, useRef } from "preact/hooks";

import { Icon } from "../Icon";
import type { Quiz, Ready, Step } from "../protocol";
import type { Context } from "./context";
import { Chip, Events, ReadyQueue, Reason } from "./Decision";
import { useKeys } from "./Player";

function Verdict({ step, picked }: { step: Step; picked: Ready | undefined }) {
  const chosen = step.ready.find(({ is_chosen }) => is_chosen)?.name ?? "";
  let verdict = "No.";
  if (picked?.is_right) verdict = picked.is_chosen ? "Right." : `Right. It ties with ${chosen}, which the chart goes on with.`;
  return <p class={picked?.is_right ? "reason right" : "reason wrong"}><strong>{verdict}</strong> <Reason step={step} /></p>;
}

export function Question({ context: { store, shown }, step, quiz }: { context: Context; step: Step; quiz: Quiz }) {
  // The queue's own order would give the answer away.
  const choices = [...step.ready].sort((a, b) => a.task - b.task);
  const isAnswered = quiz.answer !== null;
  const goTo = (index: number | null) => {
    if (index !== null) store.look({ step: index });
  };
  function answer({ task }: Ready) {
    const { answers } = store.state.display;
    if (answers.some(([index]) => index === step.index)) return;
    store.look({ step: step.index, answers: [...answers, [step.index, task]] });
  }
  useKeys({
    ArrowLeft: () => goTo(step.previous),
    ArrowRight: () => goTo(step.next),
    ...Object.fromEntries(choices.slice(0, 9).map((choice, index) => [index + 1, () => answer(choice)])),
  });

  // The focus follows the work: to the way on after an answer, and then to the next choices.
  const [panel, onward] = [useRef<HTMLDivElement>(null), useRef<HTMLButtonElement>(null)];
  useLayoutEffect(() => {
    const { activeElement, body } = document;
    if (activeElement !== body && !panel.current?.contains(activeElement)) return;
    (isAnswered ? onward.current : panel.current?.querySelector<HTMLElement>(".choices button"))?.focus({ preventScroll: true });
  }, [step.index, isAnswered]);

  const restart = () => store.look({ step: 0, answers: [] });
  const isDone = isAnswered && step.next === null;
  return (
    <div ref={panel}>
      <div class="player">
        <button aria-label="Previous question" disabled={step.previous === null} onClick={() => goTo(step.previous)}><Icon name="back" /></button>
        <button ref={onward} class={isAnswered ? "primary" : undefined} disabled={!isDone && step.next === null} onClick={() => (isDone ? restart() : goTo(step.next))}>
          {isDone ? "Start again" : isAnswered ? "Next question" : "Skip"}
        </button>
        <progress aria-label="Questions answered" max={quiz.questions} value={quiz.answered} />
        <output>Question {quiz.question} of {quiz.questions}. Score: {quiz.right} of {quiz.answered}</output>
      </div>
      <div class="decision">
        <div>
          <Events step={step} unit={shown.unit} />
          <h3>Which task runs next?</h3>
          <div class="choices" role="group" aria-label="Which task runs next?">
            {choices.map((choice) => (
              <button key={choice.task} disabled={isAnswered} aria-pressed={choice.task === quiz.answer} onClick={() => answer(choice)}>
                <Chip task={choice} />
                {isAnswered && (choice.is_right || choice.task === quiz.answer) && <Icon name={choice.is_right ? "tick" : "cross"} />}
              </button>
            ))}
          </div>
          <div aria-live="polite">{isAnswered && <Verdict step={step} picked={choices.find(({ task }) => task === quiz.answer)} />}</div>
        </div>
        {isAnswered ? <ReadyQueue step={step} /> : (
          <details key={step.index} class="queue">
            <summary>Hint{step.key_name && `: ${step.key_name}`}</summary>
            <table><tbody>{choices.map((choice) => <tr key={choice.task}><th><Chip task={choice} /></th><td>{choice.key}</td></tr>)}</tbody></table>
          </details>
        )}
      </div>
    </div>
  );
}
