//! Schedules in the JSON trace event format, which Perfetto opens. Each schedule
//! is shown as a process, and each of its CPUs as a thread.

use std::io::Write;

use anyhow::Result;
use serde_json::{Value, json};
use sjfcfs_policy::{Nanos, US};

use super::meaning_of_key;
use crate::schedule::{Ending, Schedule};
use crate::text::{millis, visible};
use crate::workload::Workload;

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
                let mut args = json!({"waited_ms": millis(slice.waited), "then": Ending::WORDS[slice.ending as usize]});
                if slice.rescued {
                    args["overdue"] = true.into();
                }
                if meaning_of_key(schedule).is_some() {
                    args["key_ms"] = millis(slice.key).into();
                }
                let (name, ts, dur) = (
                    visible(&workload.names[slice.task]),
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
