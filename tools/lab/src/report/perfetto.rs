//! Schedules in the JSON trace event format, which Perfetto opens. Each schedule
//! is shown as a process, and each of its CPUs as a thread.

use std::io::Write;

use anyhow::Result;
use serde_json::{Value, json};
use sjfcfs_policy::{Nanos, US};

use crate::text::{millis, printable};
use sjfcfs_sim::sim::{Schedule, StopReason};
use sjfcfs_sim::workload::Workload;

fn micros(time: Nanos) -> f64 {
    time as f64 / US as f64
}

pub fn write(out: &mut impl Write, workload: &Workload, schedules: &[Schedule]) -> Result<()> {
    let mut separator = r#"{"displayTimeUnit":"ms","traceEvents":["#;
    let mut emit =
        |event: Value| writeln!(out, "{}{event}", std::mem::replace(&mut separator, ","));
    // Perfetto takes a thread with its process's number for that process's main thread.
    let mut threads = schedules.len() + 1..;
    for (pid, schedule) in (1..).zip(schedules) {
        emit(
            json!({"ph": "M", "name": "process_name", "pid": pid, "args": {"name": schedule.name}}),
        )?;
        for ((cpu, lane), tid) in schedule.lanes().into_iter().enumerate().zip(&mut threads) {
            let name = format!("CPU {cpu}");
            emit(
                json!({"ph": "M", "name": "thread_name", "pid": pid, "tid": tid, "args": {"name": name}}),
            )?;
            for slice in lane {
                let mut args = json!({"waited_ms": millis(slice.waited), "then": StopReason::WORDS[slice.stop_reason as usize]});
                if slice.rescued {
                    args["overdue"] = true.into();
                }
                if schedule.meaning_of_key().is_some() {
                    args["key_ms"] = millis(slice.key).into();
                }
                let (name, ts, dur) = (
                    printable(&workload.names[slice.task]),
                    micros(slice.start),
                    micros(slice.end - slice.start),
                );
                emit(
                    json!({"ph": "X", "name": name, "pid": pid, "tid": tid, "ts": ts, "dur": dur, "args": args}),
                )?;
            }
        }
    }
    Ok(writeln!(out, "]}}")?)
}
