// The quiz: which task runs next? The simulator marks the answers.

import { useLayoutEffect, useRef } from "preact/hooks";

import { Icon } from "../Icon";
import type { Quiz, Ready, Step } from "../protocol";
import type { Context } from "./context";
import { Chip, Events, ReadyQueue, Reason } from "./Decision";
import { useKeys } from "./keys";

function Verdict({ step, picked }: { step: Step; picked: Ready | undefined }) {
  let verdict = picked?.is_right ? "Right." : "No.";
  if (picked?.is_right && !picked.is_chosen) verdict += ` ${picked.name} ${picked.verdict}.`;
  return <p class={picked?.is_right ? "reason right" : "reason wrong"}><strong>{verdict}</strong> <Reason step={step} /></p>;
}

export function Question({ context: { store, shown, isBusy }, step, quiz }: { context: Context; step: Step; quiz: Quiz }) {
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
  const forward = step.next === null ? undefined : () => goTo(step.next);
  const digits = Array.from({ length: 9 }, (_, index) => {
    const choice = isAnswered ? undefined : choices[index];
    return [index + 1, choice && (() => answer(choice))] as const;
  });
  useKeys({
    ArrowLeft: step.previous === null ? undefined : () => goTo(step.previous),
    ArrowRight: forward,
    Enter: isAnswered ? forward : undefined,
    ...Object.fromEntries(digits),
  }, isBusy);

  // The focus rests on no button, so that one Enter too many answers nothing and undoes nothing.
  const panel = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const { activeElement, body } = document;
    if (activeElement === body || panel.current?.contains(activeElement)) panel.current?.focus({ preventScroll: true });
  }, [step.index, isAnswered]);

  return (
    <div ref={panel} class="quiz" tabIndex={-1}>
      <div class="player">
        <button aria-label="Previous question" disabled={step.previous === null} onClick={() => goTo(step.previous)}><Icon name="back" /></button>
        <button class={isAnswered && forward ? "primary" : undefined} disabled={!forward} onClick={forward}>
          {isAnswered ? "Next question" : "Skip"}
        </button>
        <button disabled={quiz.answered === 0} onClick={() => store.restartQuiz()}>Start again</button>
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
