//! Whatever `sim` says of a random table is checked against the table and the schedule's runs alone.

use serde_json::Value;

use crate::{Input, Job, gantt, policies, random_table};

struct Run {
    task: usize,
    cpu: u64,
    start: f64,
    end: f64,
}

struct Burst {
    woke: f64,
    ended: f64,
    length: f64,
}

/// What happened, worked out from the runs.
struct History<'a> {
    jobs: &'a [Job],
    runs: Vec<Run>,
    /// By task.
    bursts: Vec<Vec<Burst>>,
}

fn number(text: &str) -> f64 {
    text.trim_matches([',', ';', '.']).parse().unwrap_or_else(|_| panic!("{text:?} is no number"))
}

fn task_called(name: &str) -> usize {
    number(name.trim_matches(['T', '(', ')', ',']).trim_end_matches("'s")) as usize
}

/// Text has three decimals.
fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() < 0.0011
}

fn items<'a>(value: &'a Value, field: &str) -> &'a [Value] {
    value[field].as_array().unwrap()
}

impl<'a> History<'a> {
    fn new(jobs: &'a [Job], run: &Value) -> Self {
        let read = |run: &Value| Run {
            task: task_called(run["task"].as_str().unwrap()),
            cpu: run["cpu"].as_u64().unwrap(),
            start: run["start_ms"].as_f64().unwrap(),
            end: run["end_ms"].as_f64().unwrap(),
        };
        let runs: Vec<_> = items(run, "schedule").iter().map(read).collect();
        let bursts = jobs.iter().enumerate().map(|(task, job)| {
            let (mut own, mut woke) =
                (runs.iter().filter(|run| run.task == task), f64::from(job.arrival));
            let burst = |&(length, sleep): &(u32, u32)| {
                let (length, mut had) = (f64::from(length), 0.0);
                let is_last = |run: &&Run| {
                    had += run.end - run.start;
                    is_near(had, length)
                };
                let ended = own.find(is_last).unwrap().end;
                Burst {
                    woke: std::mem::replace(&mut woke, ended + f64::from(sleep)),
                    ended,
                    length,
                }
            };
            job.bursts.iter().map(burst).collect()
        });
        Self { jobs, bursts: bursts.collect(), runs }
    }

    /// The one that is runnable once all that happens at this time has.
    fn burst(&self, task: usize, time: f64) -> Option<&Burst> {
        self.bursts[task]
            .iter()
            .find(|burst| burst.woke <= time + 1e-9 && time + 1e-9 < burst.ended)
    }

    /// The task's runs in that burst, which began before then.
    fn runs_so_far(&self, task: usize, time: f64) -> impl Iterator<Item = &Run> {
        let woke = self.burst(task, time).unwrap().woke;
        self.runs.iter().filter(move |run| {
            run.task == task && woke <= run.start + 1e-9 && run.start + 1e-9 < time
        })
    }

    fn had(&self, task: usize, time: f64) -> f64 {
        self.runs_so_far(task, time).map(|run| run.end.min(time) - run.start).sum()
    }

    fn queued_at(&self, task: usize, time: f64) -> f64 {
        self.runs_so_far(task, time)
            .fold(self.burst(task, time).unwrap().woke, |_, run| run.end.min(time))
    }

    fn cpu_after(&self, task: usize, time: f64) -> Option<u64> {
        let is_then =
            |run: &&Run| run.task == task && run.start <= time + 1e-9 && time + 1e-9 < run.end;
        self.runs.iter().find(is_then).map(|run| run.cpu)
    }

    /// For the policies whose keys follow from the table.
    fn key(&self, policy: &str, task: usize, time: f64) -> Option<f64> {
        let (job, burst, had) = (&self.jobs[task], self.burst(task, time)?, self.had(task, time));
        let due = burst.woke + f64::from(job.deadline);
        Some(match policy {
            "fcfs" => burst.woke,
            "srt" | "spn" => (burst.length - had) * 100.0 / f64::from(job.tickets),
            "cfs" => had * 100.0 / f64::from(job.tickets),
            "priority" | "mlq" => job.priority.into(),
            "lottery" => job.tickets.into(),
            "edf" => due,
            "dm" => job.deadline.into(),
            "rm" => (20 * job.priority).into(),
            _ => return None,
        })
    }

    fn check_events(&self, decision: &Value, time: f64, misses: &mut Vec<(usize, f64)>) {
        for event in items(decision, "events").iter().map(|event| event.as_str().unwrap()) {
            let words: Vec<_> = event.split([' ', ',']).collect();
            let bursts = || &self.bursts[task_called(words[0])];
            let holds = match words[1] {
                "arrives" => is_near(bursts()[0].woke, time),
                "wakes" => bursts()[1..].iter().any(|burst| is_near(burst.woke, time)),
                "finishes" => is_near(bursts().last().unwrap().ended, time),
                "blocks" => bursts().iter().rev().skip(1).any(|burst| is_near(burst.ended, time)),
                "has" | "is" | "moves" => {
                    is_near(self.queued_at(task_called(words[0]), time), time)
                }
                "boost" => {
                    number(words[3]) % 9.0 == 0.0 && (time - 9.0..=time).contains(&number(words[3]))
                }
                "missed" => {
                    misses.push((task_called(words[0]), number(words[5])));
                    number(words[5]) <= time || is_near(number(words[5]), time)
                }
                _ => false,
            };
            assert!(holds, "{event}");
        }
    }

    fn tie_holds(&self, rule: &str, [own, rival]: [usize; 2], time: f64) -> bool {
        let [woke, rival_woke] = [own, rival].map(|task| self.burst(task, time).unwrap().woke);
        match rule {
            "it was queued first" => self.queued_at(own, time) <= self.queued_at(rival, time),
            "its share so far puts it nearer to the wait bound" => {
                self.queued_at(own, time) >= self.queued_at(rival, time)
            }
            "it is first in the table" => own < rival,
            "it arrived first" => woke < rival_woke,
            "of those that arrived first it is first in the table" => {
                woke == rival_woke && own < rival
            }
            "it has already run" => self.had(own, time) > 0.0 && self.had(rival, time) == 0.0,
            other => other == "either may run",
        }
    }

    fn reason_holds(&self, decision: &Value, time: f64) -> bool {
        let (reason, cpu) = (decision["reason"].as_str().unwrap(), decision["cpu"].as_u64());
        let ready: Vec<_> = items(decision, "ready")
            .iter()
            .map(|each| task_called(each["task"].as_str().unwrap()))
            .collect();
        let entry = |task, field: &str| {
            items(decision, "ready")[ready.iter().position(|&each| each == task).unwrap()][field]
                .as_str()
                .unwrap()
        };
        let what = decision["key_name"].as_str().unwrap();
        let goes_before = |a: f64, b: f64| {
            if what == "response ratio" || what == "length" || decision["is_reversed"] == true {
                a > b
            } else {
                a < b
            }
        };
        let runtime = |task| {
            entry(task, "working")
                .strip_prefix("virtual runtime ")
                .filter(|rest| !rest.contains("rest"))
                .map(|rest| number(rest.split(' ').next().unwrap()))
        };
        let is_busy = |task| {
            self.cpu_after(task, time).is_some() || is_near(self.queued_at(task, time), time)
        };
        let others_are_busy = || {
            (0..self.jobs.len())
                .filter(|task| !ready.contains(task) && self.burst(*task, time).is_some())
                .all(is_busy)
        };
        let after = |prefix: &str| {
            reason.strip_prefix(prefix).map(|rest| rest.split(' ').collect::<Vec<_>>())
        };

        if reason == "no task is ready" || reason == "it is the only task ready" {
            ready.len() == usize::from(reason.starts_with("it")) && others_are_busy()
        } else if reason == "there is a CPU for every task that is ready" {
            ready.iter().all(|&task| self.cpu_after(task, time).is_some())
        } else if let Some(words) = after("it keeps the CPU") {
            let is_beaten = |at: usize| goes_before(number(words[at - 2]), number(words[at + 3]));
            let comparison =
                words.iter().position(|&word| word == "does").filter(|&at| words[at + 2] == "beat");
            self.cpu_after(ready[0], time) == cpu && !comparison.is_some_and(is_beaten)
        } else if let Some(words) = after("it has waited ") {
            is_near(number(words[0]), time - self.queued_at(ready[0], time))
        } else if let Some(words) = after("it has won the draw, with a chance of ") {
            let all: u32 = ready.iter().map(|&task| self.jobs[task].tickets).sum();
            [words[0], words[2]].map(number) == [self.jobs[ready[0]].tickets, all].map(f64::from)
        } else if let Some(words) = after("at virtual time ") {
            let is_eligible = |task| runtime(task).map(|runtime| runtime - number(words[0]));
            is_eligible(ready[1]).is_none_or(|lead| lead > -0.002)
                && is_eligible(ready[0])
                    .is_none_or(|lead| if words[1] == "it" { lead < 0.002 } else { lead > -0.002 })
        } else if let Some((tie, rule)) = reason
            .split_once(", and ")
            .filter(|(tie, _)| tie.contains(" ties with ") || tie.starts_with("it is level"))
        {
            let rival = task_called(tie.rsplit(' ').next().unwrap());
            (tie.starts_with("it is") || entry(ready[0], "key") == entry(rival, "key"))
                && self.tie_holds(rule, [ready[0], rival], time)
        } else if let Some([own, "beats", other, rival]) = after(&format!("{what} ")).as_deref() {
            [*own, *other] == [entry(ready[0], "key"), entry(task_called(rival), "key")]
                && goes_before(number(own), number(other))
        } else if let Some(words) = after("it is ahead of ") {
            entry(ready[0], "key") == entry(task_called(words[0]), "key")
        } else if reason.contains("pool") {
            ready[..2]
                .iter()
                .filter(|&&task| entry(task, "working").starts_with("it lends"))
                .count()
                == 1
        } else if reason.starts_with("the weights") {
            self.jobs.iter().any(|job| job.tickets != self.jobs[0].tickets)
        } else {
            reason.starts_with("it has had too little of its share")
                && self.queued_at(ready[0], time) <= time
        }
    }

    fn longest_wait(&self, task: usize) -> f64 {
        let runs = self.runs.iter().filter(|run| run.task == task);
        runs.map(|run| run.start - self.queued_at(task, run.start)).fold(0.0, f64::max)
    }

    fn misses(&self) -> Vec<(usize, f64)> {
        let all = self
            .bursts
            .iter()
            .enumerate()
            .flat_map(|(task, bursts)| bursts.iter().map(move |burst| (task, burst)));
        let due = |(task, burst): (usize, &Burst)| {
            (task, burst.woke + f64::from(self.jobs[task].deadline), burst.ended)
        };
        all.map(due)
            .filter(|&(_, due, ended)| ended > due + 1e-9)
            .map(|(task, due, _)| (task, due))
            .collect()
    }
}

#[test]
fn every_event_key_and_reason_is_true() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..24 {
        let (jobs, input) = random_table(&mut rng, round % 3 == 2);
        let rules = [
            "--textbook",
            "--textbook --ties row",
            "--ties arrival",
            "--ties started",
            "--max-wait 6",
            "",
        ];
        for policy in policies() {
            let rule = if policy.starts_with("s") && policy.len() == 3 && policy != "sjf" {
                ""
            } else {
                rules[round / 4]
            };
            let flags = format!("--alg {policy} --cpus {} {rule}", 1 + round % 4);
            let mut run = input.sim(&format!("{flags} --trace"));
            let (history, mut misses) = (History::new(&jobs, &run), Vec::new());
            for decision in run["decisions"].as_array_mut().unwrap() {
                decision["is_reversed"] = (policy == "lrtf" || policy.contains("greatest")).into();
                let time = decision["time_ms"].as_f64().unwrap();
                history.check_events(decision, time, &mut misses);
                for each in items(decision, "ready").iter().filter(|each| each["key"] != "running")
                {
                    let (task, key) = (
                        task_called(each["task"].as_str().unwrap()),
                        number(each["key"].as_str().unwrap()),
                    );
                    let is_right = history.burst(task, time).is_some()
                        && history.key(policy, task, time).is_none_or(|right| is_near(right, key));
                    assert!(is_right, "round {round}, {flags}: {each} in {decision}");
                }
                assert!(history.reason_holds(decision, time), "round {round}, {flags}: {decision}");
            }
            misses.sort_by(|a, b| a.partial_cmp(b).unwrap());
            let right = history.misses();
            let are_same = misses.len() == right.len()
                && misses.iter().zip(&right).all(|(a, b)| a.0 == b.0 && is_near(a.1, b.1));
            assert!(are_same, "round {round}, {flags}: {misses:?} for {right:?}");
        }
    }
}

#[test]
fn the_longest_wait_counts_the_switches_in_it() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (round, policy) in (0..2).flat_map(|round| policies().map(move |policy| (round, policy))) {
        let (jobs, input) = random_table(&mut rng, true);
        let run = input.sim(&format!("--alg {policy} --cpus {} --switch-cost 1.5", 1 + round));
        let history = History::new(&jobs, &run);
        for (task, row) in items(&run, "tasks").iter().enumerate() {
            let first = history.runs.iter().find(|run| run.task == task).unwrap().start
                - f64::from(jobs[task].arrival);
            let given =
                ["longest_wait_ms", "first_run_ms"].map(|field| row[field].as_f64().unwrap());
            assert!(
                is_near(given[0], history.longest_wait(task)) && is_near(given[1], first),
                "{policy}: {row}"
            );
        }
    }
}

#[test]
fn on_several_cpus_no_task_makes_way_for_its_equal() {
    let mut rng = fastrand::Rng::with_seed(3);
    for round in 0..120 {
        let (jobs, input) = random_table(&mut rng, false);
        let policy = ["srt", "edf", "priority"][round % 3];
        let history = History::new(
            &jobs,
            &input.sim(&format!("--alg {policy} --textbook --cpus {}", 2 + round % 2)),
        );
        let is_preempted = |run: &&Run| {
            history.burst(run.task, run.end).is_some()
                && history.cpu_after(run.task, run.end).is_none()
        };
        for Run { task, end, .. } in history.runs.iter().filter(is_preempted) {
            let key = |task| history.key(policy, task, *end);
            let mut starters = history
                .runs
                .iter()
                .filter(|run| run.start == *end && history.queued_at(run.task, *end) <= *end);
            let has_just_run =
                |other: usize| history.runs.iter().any(|run| run.task == other && run.end == *end);
            assert!(
                starters.all(|run| key(run.task) < key(*task) || has_just_run(run.task)),
                "round {round}: T{task} at {end}"
            );
        }
    }
}

fn in_units(run: &Value, millis: f64) -> Vec<(Value, Value, [i64; 2])> {
    let time =
        |run: &Value, field: &str| (1000.0 * run[field].as_f64().unwrap() / millis).round() as i64;
    let each = |run: &Value| {
        (
            run["task"].clone(),
            run["cpu"].clone(),
            ["start_ms", "end_ms"].map(|field| time(run, field) / 10),
        )
    };
    items(run, "schedule").iter().map(each).collect()
}

#[test]
fn the_unit_changes_no_schedule() {
    // It is long enough for the default boost and wait bound.
    let long = Input::new(
        "name,arrival,burst,priority,deadline,period\nA,0,1500,1,9,5000\nB,1,1300,2,99,5000\nC,2,7,3,999,5000\n",
    );
    let (_, short) = random_table(&mut fastrand::Rng::with_seed(4), true);
    for (policy, (input, until)) in policies()
        .flat_map(|policy| [(&long, "--until 10"), (&short, "")].map(|input| (policy, input)))
    {
        let flags = format!("--alg {policy} {until} --switch-cost 2");
        let usual = in_units(&input.sim(&flags), 1.0);
        for (unit, millis) in [("s", 1e3), ("min", 6e4)] {
            assert!(
                in_units(&input.sim(&format!("{flags} --unit {unit}")), millis) == usual,
                "{flags} in {unit}"
            );
        }
    }
}

#[test]
fn a_label_asks_for_the_same_schedule_again() {
    let (_, input) = random_table(&mut fastrand::Rng::with_seed(5), true);
    for (policy, more) in policies()
        .flat_map(|policy| ["", "--textbook --ties row", "--unit s"].map(|more| (policy, more)))
    {
        let run = input.sim(&format!("--alg {policy} {more}"));
        let (label, unit) = (
            run["label"].as_str().unwrap(),
            more.strip_prefix("--textbook --ties row").unwrap_or(more),
        );
        assert_eq!(gantt(&input.sim(&format!("--alg {label} {unit}"))), gantt(&run), "{label}");
    }
    for (flags, label) in [
        ("cfs", "cfs --max-wait 1s"),
        ("rr --tick 10", "rr --tick 10ms --max-wait 1s"),
        ("rr --machine linux", "rr --max-wait 1s"),
        ("rr --unit s", "rr --quantum 2s --max-wait 1000s"),
        ("sjf --max-wait 5s", "sjf --alpha 0.5 --max-wait 1s"),
        (
            "mlfq --levels 8,off --quantum 3 --textbook",
            "mlfq --levels 8ms,off --growth 1 --boost off --max-wait off",
        ),
    ] {
        assert_eq!(input.sim(&format!("--alg {flags}"))["label"], label);
    }
}
