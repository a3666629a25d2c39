// One schedule, a decision at a time: with a player, or as a quiz.

import { type Context, picture } from "./context";
import { Gantt } from "./Gantt";
import { Drawing, SavePicture } from "./parts";
import { Player } from "./Player";
import { Question } from "./Question";

export function Walkthrough({ context }: { context: Context }) {
  const { store, shown: { charts: [chart], comparison, step, legend } } = context;
  if (!chart) return null;
  return (
    <section class="card schedule walkthrough" aria-label={chart.name}>
      <div class="title">
        <h2>
          <select aria-label="Schedule" value={chart.schedule} onChange={(event) => store.stepThrough(Number(event.currentTarget.value))}>
            {comparison.rows.map(([name], index) => <option key={index} value={index}>{name}</option>)}
          </select>
        </h2>
        <span class="saves"><SavePicture store={store} name={chart.name} svg={() => picture(context, chart.schedule)} /></span>
      </div>
      <Gantt context={context} chart={chart} />
      <div class="key"><Drawing svg={legend} /></div>
      {step && (step.quiz ? <Question context={context} step={step} quiz={step.quiz} /> : <Player context={context} step={step} />)}
      {!step && (
        <p class="warning">
          This schedule has no {store.state.display.mode === "quiz" ? "choice between tasks to ask about" : "decisions to show"}.
          Recordings and the model of Linux keep none.
        </p>
      )}
    </section>
  );
}
