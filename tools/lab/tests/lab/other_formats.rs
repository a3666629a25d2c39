//! Traces and logs of other tools. `tests/linux` has the output of the real ones.

use crate::{Input, assert_has, column, gantt};

/// `web 1` runs from 0 to 3, and wakes `db:x` at 1. That runs from 3 to 7, and exits.
const FTRACE: &str = "\
# tracer: nop
# entries-in-buffer/entries-written: 5/5   #P:2
  <idle>-0 [001] dNh4. 7.000000: sched_wakeup: comm=web 1 pid=31 prio=125 target_cpu=001
  <idle>-0 [001] d..2. 7.000000: sched_switch: prev_comm=swapper/1 prev_pid=0 prev_prio=120 prev_state=R ==> next_comm=web 1 next_pid=31 next_prio=125
  web 1-31 [001] d..4. 7.001000: sched_waking: comm=db:x pid=32 prio=120 target_cpu=001
  web 1-31 [001] d..2. 7.003000: sched_switch: prev_comm=web 1 prev_pid=31 prev_prio=125 prev_state=D ==> next_comm=db:x next_pid=32 next_prio=120
   db:x-32 [001] ..... 7.004000: sys_enter: NR 0
   db:x-32 [001] d..2. 7.007000: sched_switch: prev_comm=db:x prev_pid=32 prev_prio=120 prev_state=Z ==> next_comm=swapper/1 next_pid=0 next_prio=120
";
const PERF: &str = "\
swapper     0 [001] 7.000000: sched:sched_waking: web 1:31 [125] CPU:001
swapper     0 [001] 7.000000: sched:sched_switch: swapper/1:0 [120] R ==> web 1:31 [125]
  web 1    31 [001] 7.001000: sched:sched_wakeup_new: db:x:32 [120] success=1 CPU:001
  web 1    31 [001] 7.003000000:  1 sched:sched_switch: web 1:31 [125] D ==> db:x:32 [120]
\tffffffff81a0 __schedule+0x10 ([kernel.kallsyms])

   db:x    32 [001] 7.007000: sched:sched_switch: db:x:32 [120] X ==> swapper/1:0 [120]
";
const SWF: &str = "\
; MaxProcs: 2
1 5 0 30 2 -1 -1 2 60 -1 1 1 1 -1 1 -1 -1 -1
2 6 -1 -1 -1 -1 -1 1 60 -1 5 1 1 -1 1 -1 -1 -1
3 8 27 10.5 1 -1 -1 1 -1 -1 0 1 1 -1 1 -1 -1 -1
4 9 0
";

#[test]
fn a_trace_is_replayed_however_it_was_printed_or_saved() {
    let utf16 = format!("\u{feff}{}", FTRACE.replace('\n', "\r\n"));
    let utf16: Vec<_> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [FTRACE.into(), PERF.into(), FTRACE.replace("[001] ", "1").into_bytes(), utf16] {
        let run = Input::new(bytes).sim("--alg fcfs --cpus 1");
        assert_eq!([gantt(&run), gantt(&run["recorded"])], ["web 1:31 0-3, db:x:32 3-7"; 2]);
        assert_eq!(
            (column(&run, "wait_ms"), &run["recorded"]["cpus"]),
            (vec![0.0, 2.0], &2.into())
        );
    }
    // The nice values count, and only ftrace says who woke whom.
    assert_eq!(
        gantt(&Input::new(PERF).sim("--alg priority --cpus 1")),
        "web 1:31 0-1, db:x:32 1-5, web 1:31 5-7"
    );
    assert_has(&Input::new(FTRACE).sim("")["notes"].to_string(), "woke one another in 1 of the 2");
    assert_has(&Input::new(PERF).sim("")["notes"].to_string(), "does not say who woke");
}

#[test]
fn what_a_trace_has_lost_is_counted() {
    let cut = format!(
        "{FTRACE}CPU:1 [LOST 40 EVENTS]\nCPU:0 [2 EVENTS DROPPED]\n a-1 [001] 7.1: sched_switch: prev_co"
    );
    let notes = Input::new(cut).sim("")["notes"].to_string();
    assert_has(&notes, "42 events were lost");
    assert_has(&notes, "were skipped: 1, from line 11 on");
    let wrapped =
        format!("{}##### CPU 0 buffer started ####\n{FTRACE}", FTRACE.replace(" 7.0", " 2.0"));
    let run = Input::new(wrapped).sim("--alg fcfs");
    assert_eq!(run["bursts"], 2);
    assert_has(&run["notes"].to_string(), "the first 8 lines were skipped");
    Input::new("# tracer: nop\n#\n").refuses("sim", "", "no sched_switch event");
}

#[test]
fn a_log_of_jobs_has_a_task_for_each_processor() {
    let input = Input::new(SWF);
    let run = input.sim("--alg fcfs");
    assert_eq!((column(&run, "finish_ms"), &run["cpus"]), (vec![35e3, 35e3, 45.5e3], &2.into()));
    assert_has(&run["notes"].to_string(), "were skipped: 2, from line 3 on");
    assert_eq!(input.sim("--alg sjf")["schedule"][0]["estimate_ms"], 60e3);
    assert_has(&input.succeeds("sim", "--alg fcfs")[0], " 45.5 ");
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (bytes, advice) in [
        (
            &br#"{"traceEvents": [{"name": "a", "ph": "X", "ts": 0, "dur": 5}]}"#[..],
            "Chrome's JSON",
        ),
        (br#"[{"name": "a", "ph": "B", "ts": 0, "pid": 1},"#, "Chrome's JSON"),
        (b"{ /* two */ \"tasks\" : {\n\"t\": {\"run\": 5}}}", "for rt-app"),
        (b"PERFILE2h\0\0\0", "perf script -i"),
        (b"\x17\x08Dtracing7\0", "trace-cmd report -i"),
        (b"\x1f\x8b\x08\0", "gunzip"),
    ] {
        Input::new(bytes).refuses("sim", "", advice);
    }
    assert_eq!(Input::new(r#"{"tasks": [{"pid": 1, "burst": 5}]}"#).sim("")["bursts"], 1);
}
