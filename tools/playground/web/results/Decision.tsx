// One decision: what has just happened, which tasks are ready, and why one was chosen.

import type { Ready, Step } from "../protocol";

export function Chip({ task: { name, fill, ink } }: { task: Ready }) {
  return <span class="chip" style={{ background: fill, color: ink }}>{name}</span>;
}

export function Events({ step: { time, cpu, events }, unit }: { step: Step; unit: string }) {
  return (
    <>
      <h3>At {time} {unit}{cpu !== null && `, on CPU ${cpu}`}</h3>
      <ul class="events">{events.map((event, index) => <li key={index}>{event}</li>)}</ul>
    </>
  );
}

export function Reason({ step: { ready, reason } }: { step: Step }) {
  const chosen = ready.find(({ is_chosen }) => is_chosen);
  return <>{chosen ? <><Chip task={chosen} /> runs</> : "The CPU is idle"}: {reason}.</>;
}

export function ReadyQueue({ step: { ready, more_ready, key_name } }: { step: Step }) {
  const hasKeys = ready.some(({ key }) => key !== "");
  return (
    <div class="queue">
      <h3>Ready queue</h3>
      {ready.length === 0 ? <p class="hint">No task is ready.</p> : (
        <table aria-label="Ready queue">
          <thead><tr><th>task</th><th colSpan={3}>{hasKeys && key_name}</th></tr></thead>
          <tbody>
            {ready.map((task) => (
              <tr key={task.task} class={task.is_chosen ? "chosen" : undefined}>
                <th scope="row"><Chip task={task} /></th>
                <td>{task.key}</td>
                <td class="hint">{task.working}</td>
                <td class="verdict">{task.verdict}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {more_ready > 0 && <p class="hint">and {more_ready.toLocaleString("en")} more</p>}
    </div>
  );
}
