//! Recordings, written here byte by byte as docs/recordings.md describes version 1. They
//! must open in every later release.

use crate::{Input, assert_has, column};

const START: u16 = 1;
const END: u16 = 2;
pub const WAKE: u16 = 3;
pub const RUN: u16 = 4;
const PREEMPT: u16 = 5;
pub const BLOCK: u16 = 6;
const EXIT: u16 = 7;
const LOST: u16 = 10;
const WAKING: u16 = 11;
const NICE: u16 = 12;

pub struct Recording(pub Vec<u8>);

impl Recording {
    pub fn new(cpus: u32) -> Self {
        let mut bytes =
            [&b"\x89sjfcfs\n"[..], &1u32.to_le_bytes(), &cpus.to_le_bytes(), &[0; 8], b"a test"]
                .concat();
        bytes.resize(128, 0);
        Self(bytes)
    }

    pub fn add(&mut self, kind: u16, value: u64, task: u32, cpu: u16) -> &mut Self {
        self.0.extend(
            [
                &value.to_le_bytes()[..],
                &task.to_le_bytes(),
                &cpu.to_le_bytes(),
                &kind.to_le_bytes(),
            ]
            .concat(),
        );
        self
    }

    /// On CPU 0, so many milliseconds after a start at 5 s.
    fn at(&mut self, ms: u64, kind: u16, task: u32) -> &mut Self {
        self.add(kind, (5000 + ms) * 1_000_000, task, 0)
    }

    pub fn name(&mut self, task: u32, name: &str) -> &mut Self {
        let part = |from: usize| {
            u64::from_le_bytes(std::array::from_fn(|i| {
                name.as_bytes().get(from + i).copied().unwrap_or(0)
            }))
        };
        self.add(8, part(0), task, 0).add(9, part(8), task, 0)
    }
}

/// A task of 10 ms, one of 2 ms that has to wait for it, and another with the same id.
fn convoy() -> Recording {
    let mut recording = Recording::new(1);
    recording.at(0, START, 0).name(7, "a long name here").at(0, WAKE, 7).at(0, RUN, 7);
    recording.name(8, "short").at(1, WAKE, 8).at(4, PREEMPT, 7).at(4, RUN, 7).at(5, WAKE, 7);
    recording.at(10, BLOCK, 7).at(10, RUN, 8).at(12, EXIT, 8).at(13, 999, 8);
    recording.name(8, "again").at(20, WAKE, 8).at(20, RUN, 8).at(21, BLOCK, 8).at(30, END, 0);
    recording
}

#[test]
fn a_recording_is_shown_as_it_was_and_replayed_under_another_policy() {
    let input = Input::new(convoy().0);
    let run = input.sim("--alg cfs");
    let names = [0, 1, 2].map(|task| run["tasks"][task]["name"].as_str().unwrap());
    assert_eq!(names, ["a long name here:7", "short:8", "again:8"]);
    assert_eq!(column(&run["recorded"], "response_ms"), [10.0, 11.0, 1.0]);
    assert_eq!(column(&input.sim("--alg srt"), "response_ms"), [12.0, 2.0, 1.0]);
    let [text, warnings] = input.succeeds("sim", "");
    assert_has(&text, "recorded (a test)");
    assert_has(&warnings, "replay ignores dependencies between tasks");
    assert!(!warnings.contains("truncated") && !warnings.contains("lost"), "{warnings}");
}

/// On one CPU: 1 wakes 2 after 3 ms of its 10. 2 runs for 4 ms, sleeps for 6, and runs for 1.
#[test]
fn a_wake_up_is_replayed_at_the_same_point_in_its_wakers_work() {
    let mut recording = Recording::new(1);
    recording.at(0, START, 0).at(0, WAKE, 9).at(0, RUN, 9).add(NICE, -1i64 as u64, 1, 0);
    recording.at(0, WAKE, 1).at(20, EXIT, 9).at(20, RUN, 1).at(23, WAKING, 2).at(23, WAKE, 2);
    recording.at(23, PREEMPT, 1).at(23, RUN, 2).at(27, BLOCK, 2).at(27, RUN, 1).at(33, WAKE, 2);
    recording.at(34, EXIT, 1).at(34, RUN, 2).at(35, EXIT, 2).at(35, END, 0);
    let input = Input::new(recording.0);
    let times = |flags| ["arrival_ms", "finish_ms"].map(|field| column(&input.sim(flags), field));
    assert_eq!(times("--cpus 3"), [[0.0, 0.0, 3.0], [20.0, 10.0, 14.0]]);
    // Nice puts 1 first. 2 then waits behind 9, and is late for its timer.
    assert_eq!(times("--alg priority"), [[0.0, 0.0, 3.0], [30.0, 10.0, 35.0]]);
    let [text, warnings] = input.succeeds("sim", "");
    assert!(!warnings.contains("dependencies"));
    assert_has(&text, "Tasks woke one another in 1 of the 4 bursts");
    assert_has(&text, "sjfcfs compare");
    // 1 waited twice: for 20 ms, and then for 4.
    assert_eq!(column(&input.sim("")["recorded"], "longest_wait_ms"), [0.0, 20.0, 1.0]);
}

#[test]
fn a_truncated_recording_is_read_up_to_the_cut() {
    let whole = convoy().0;
    for length in (128 + 5 * 16..whole.len()).step_by(7) {
        assert_has(&Input::new(&whole[..length]).succeeds("sim", "")[1], "truncated");
    }
    let run = Input::new(&whole[..128 + 14 * 16 + 5]).sim("");
    assert_eq!(column(&run, "cpu_ms"), [10.0, 2.0]);
    Input::new(&whole[..50]).refuses("sim", "", "cut short in its header");
}

#[test]
fn lost_events_are_reported_and_do_not_spoil_the_rest() {
    let mut recording = Recording::new(1);
    // 1 was running at the start. The end of 2's burst, and the wake-up of 3, are lost.
    recording
        .at(0, START, 0)
        .at(3, BLOCK, 1)
        .at(3, RUN, 2)
        .add(LOST, 41, 0, 0)
        .at(5, RUN, 3)
        .at(9, END, 0);
    let input = Input::new(recording.0);
    assert_has(&input.succeeds("sim", "")[1], "41 events were lost");
    assert_eq!(column(&input.sim(""), "cpu_ms"), [3.0, 2.0, 4.0]);
}

#[test]
fn a_later_version_is_refused() {
    let mut bytes = convoy().0;
    bytes[8] = 2;
    Input::new(bytes).refuses("sim", "", "version 2 of the format");
}

#[test]
fn an_absurd_tick_is_refused() {
    for (tick, shown) in [(7u64, "7ns"), (3_600_000_000_000, "3600s")] {
        let mut bytes = convoy().0;
        bytes[16..24].copy_from_slice(&tick.to_le_bytes());
        Input::new(bytes).refuses(
            "sim",
            "",
            &format!("its tick of {shown} is not from 10us to 10s"),
        );
    }
}

#[test]
fn no_damage_to_a_recording_makes_it_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut recording = Recording::new(2);
        for _ in 0..40 {
            recording.add(rng.u16(..14), rng.u64(..50) * 1_000_000, rng.u32(..4), rng.u16(..3));
        }
        let at = rng.usize(8..recording.0.len());
        recording.0[at] ^= 1 << rng.u8(..8);
        let output = Input::new(recording.0).run("report", "--alg srt -o page --perfetto trace");
        assert!(matches!(output.status.code(), Some(0 | 1)), "{output:?}");
    }
}
