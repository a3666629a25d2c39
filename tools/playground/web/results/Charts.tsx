// The schedules side by side: their figures, any plots, and a chart of each.

import { saveCsv } from "../download";
import { Help } from "../inputs/Field";
import type { Chart, LongWait } from "../protocol";
import { commandLine, TABLE_FILE } from "../words";
import { attempt, type Context, picture } from "./context";
import { Gantt } from "./Gantt";
import { Drawing, Figures, SaveButton, SavePicture } from "./parts";

function SaveFigures({ context: { engine, store, subject }, what, schedule }: { context: Context; what: string; schedule: number | null }) {
  const save = () => engine.ask("csv", subject, { schedule }).then((csv) => saveCsv(what.replace(/^the /, ""), csv));
  return <SaveButton what={what} format="CSV" onClick={() => attempt(store, save())} />;
}

function LongestWaits({ context: { store }, chart: { waits } }: { context: Context; chart: Chart }) {
  function jump(event: MouseEvent, { task, span }: LongWait) {
    store.look({ span, highlight: task });
    if (event.target instanceof Element) event.target.closest("section")?.scrollIntoView();
  }
  return (
    <details class="waits">
      <summary>Longest waits</summary>
      <ol>{waits.map((wait, index) => <li key={index}><button class="link" onClick={(event) => jump(event, wait)}>{wait.text}</button></li>)}</ol>
    </details>
  );
}

function Comparison({ context }: { context: Context }) {
  const { store, shown: { comparison, charts, tasks, bursts, unit } } = context;
  const charted = store.state.display.charted ?? charts.map(({ schedule }) => schedule);
  const toggle = (row: number) =>
    store.look({ charted: charted.includes(row) ? charted.filter((each) => each !== row) : [...charted, row] });
  const name = (text: string, row: number) => (
    <label title="Show its chart"><input type="checkbox" checked={charted.includes(row)} onChange={() => toggle(row)} /> {text}</label>
  );
  const plural = (count: number, what: string) => `${count.toLocaleString("en")} ${what}${count === 1 ? "" : "s"}`;
  return (
    <section class="card" aria-labelledby="comparison">
      <div class="title">
        <h2 id="comparison">Comparison <span class="hint">{plural(tasks, "task")}, {plural(bursts, "burst")}, times in {unit}</span></h2>
        <span class="saves">
          <SavePicture store={store} name="all results" svg={() => picture(context, null)} />
          <SaveFigures context={context} what="the comparison" schedule={null} />
        </span>
      </div>
      <Figures table={comparison} label="Each policy's figures" name={name} compares />
      <Help summary="What the figures mean" terms={comparison.columns.slice(1).map(({ heading, meaning }) => [heading, meaning])} />
    </section>
  );
}

function Plot({ context: { store }, name, svg }: { context: Context; name: string; svg: string }) {
  return (
    <section aria-label={name}>
      <div class="title"><h2>{name}</h2><span class="saves"><SavePicture store={store} name={name} svg={() => svg} /></span></div>
      <Drawing svg={svg} />
    </section>
  );
}

function Schedule({ context, chart }: { context: Context; chart: Chart }) {
  const { store, subject, shown } = context;
  const { exercise, display } = store.state;
  const sorting = { order: display.order, sort: (order: typeof display.order) => store.look({ order }) };
  const name = (text: string, task: number) => (
    <button class="task" title="Highlight it" aria-pressed={display.highlight === task} onClick={() => store.look({ highlight: display.highlight === task ? null : task })}>
      <span class="swatch" style={{ background: shown.colours[task % shown.colours.length] }} />{text}
    </button>
  );
  return (
    <section class="card schedule" aria-label={chart.name}>
      <div class="title">
        <h2>{chart.name}</h2>
        <span class="saves">
          <SavePicture store={store} name={chart.name} svg={() => picture(context, chart.schedule)} />
          <SaveFigures context={context} what={chart.name} schedule={chart.schedule} />
        </span>
      </div>
      <Gantt context={context} chart={chart} />
      {display.has_task_figures && chart.tasks && <Figures table={chart.tasks} label={`Each task's figures under ${chart.name}`} name={name} sorting={sorting} />}
      {display.has_task_figures && chart.waits.length > 0 && <LongestWaits context={context} chart={chart} />}
      {display.has_task_figures && chart.run !== null && (
        <code title="The same, on the command line">{commandLine(exercise.file?.name ?? TABLE_FILE, subject.scenario, chart.run)}</code>
      )}
    </section>
  );
}

export function Charts({ context }: { context: Context }) {
  const { charts, plots, legend } = context.shown;
  const { sweep, responses, predictions } = plots ?? {};
  return (
    <>
      <Comparison context={context} />
      {sweep && <div class="card"><Plot context={context} name="The sweep" svg={sweep} /></div>}
      {charts.length > 0 && <div class="legend"><Drawing svg={legend} /></div>}
      {charts.map((chart) => <Schedule key={chart.schedule} context={context} chart={chart} />)}
      {(responses ?? predictions) && (
        <div class="card plots">
          {responses && <Plot context={context} name="Response times" svg={responses} />}
          {predictions && <Plot context={context} name={`Predictions of ${predictions[0]}`} svg={predictions[1]} />}
        </div>
      )}
    </>
  );
}
