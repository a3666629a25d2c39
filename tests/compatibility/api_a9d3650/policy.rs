//! Every public item that `sjfcfs-policy` was released with.

#![allow(deprecated)]

use std::error::Error;

use sjfcfs_policy::{
    Algorithm, Alpha, Duration, Fit, Key, Load, MS, MaxWait, NEVER, Options, OptionsError, Policy,
    SECOND, Settings, Task, Ticket, Timing, US, ValueError,
};

use crate::tasks::{expecting, started};

fn policy(algorithm: Algorithm) -> Policy {
    Policy::new(Settings::new(algorithm), Timing::continuous(2 * MS))
}

#[test]
fn values_keep_their_numbers_and_spellings() {
    use Algorithm::{Auto, Cfs, Rr, Sjf};
    assert_eq!([US, MS, SECOND, NEVER], [1000, 1_000_000, 1_000_000_000, u64::MAX]);
    assert_eq!(Algorithm::ALL[..4], [Rr, Sjf, Cfs, Auto]);
    for (number, name) in (0..).zip(["rr", "sjf", "cfs", "auto"]) {
        let algorithm = Algorithm::from_number(number).unwrap();
        assert_eq!((algorithm as u32, algorithm.name()), (number, name));
        assert_eq!((name.parse(), algorithm.to_string()), (Ok(algorithm), name.into()));
    }
    assert_eq!([Rr, Sjf, Cfs].map(Algorithm::preempts), [false, true, true]);
    assert_eq!([Rr, Sjf, Cfs].map(Algorithm::predicts), [false, true, false]);

    assert_eq!((Alpha::ONE, Alpha::DEFAULT.millionths()), (1_000_000, 500_000));
    assert_eq!("0.25".parse().ok(), Alpha::from_millionths(250_000));
    assert_eq!(Alpha::DEFAULT.to_string(), "0.5");
    assert_eq!([MaxWait::DEFAULT, MaxWait::OFF].map(MaxWait::nanos), [Some(SECOND), None]);
    assert_eq!("250ms".parse().ok(), MaxWait::from_nanos(250 * MS));
    assert_eq!(MaxWait::OFF.to_string(), "off");
    assert_eq!("1.5s".parse(), Ok(Duration(1500 * MS)));
    assert_eq!(Duration(250 * US).to_string(), "250us");

    assert_eq!("fifo".parse::<Algorithm>(), Err(ValueError::Algorithm));
    assert_eq!("2".parse::<Alpha>(), Err(ValueError::Alpha));
    assert_eq!("5".parse::<Duration>(), Err(ValueError::Duration));
    assert!((&ValueError::Alpha as &dyn Error).to_string().contains("0 to 1"));
}

#[test]
fn command_lines_mean_the_same() {
    let line = "sjf --alpha 0.3 --no-preempt --max-wait 250ms";
    let options = Options::parse(line.split(' ')).unwrap();
    let Options { algorithm, alpha, preempt, max_wait, .. } = options;
    assert_eq!((algorithm, preempt), (Some(Algorithm::Sjf), Some(false)));
    assert_eq!((alpha, max_wait), (Alpha::from_millionths(300_000), MaxWait::from_nanos(250 * MS)));
    assert_eq!(Options::parse(options.to_string().split_whitespace()), Ok(options));

    let rr = Settings::new(Algorithm::Rr);
    let sjf = options.apply(rr).unwrap();
    assert_eq!((Some(sjf.algorithm), Some(sjf.preempt)), (algorithm, preempt));
    assert_eq!((Some(sjf.alpha), Some(sjf.max_wait)), (alpha, max_wait));
    assert_eq!((sjf.to_string(), sjf.is_preemptive()), (line.into(), false));
    assert_eq!(Options::default().apply(sjf), Ok(sjf));

    for (line, error) in [
        ("rr cfs", OptionsError::Unexpected("cfs")),
        ("--alpha", OptionsError::MissingValue("--alpha")),
        ("--alpha 2", OptionsError::BadValue("--alpha", "2", ValueError::Alpha)),
        ("--alpha 1", OptionsError::DoesNotApply("--alpha", Algorithm::Rr)),
    ] {
        assert_eq!(rr.with(line.split(' ')), Err(error));
    }
    assert!((&OptionsError::MissingValue("--alg") as &dyn Error).to_string().contains("--alg"));
}

#[test]
fn tickets_go_by_key_until_one_is_due() {
    let key: Key = 5;
    let (short, old) = (Ticket { key, due: 90 }, Ticket { key: 9, due: 50 });
    assert_eq!([49, 50].map(|now| old.is_overdue(now)), [false, true]);
    assert_eq!([49, 50].map(|now| short.goes_before(old, now)), [true, false]);
    assert!(old.goes_before(Ticket::NONE, 0));
}

#[test]
fn rr_is_fifo_with_one_tick_each() {
    let mut rr = Policy::new(Settings::new(Algorithm::Rr), Timing::ticks(100 * MS));
    assert_eq!((rr.timing.min_quantum(), rr.is_exact()), (100 * MS, true));
    let (mut first, mut second) = (Task::default(), Task::new());
    let (early, late) = (rr.put(&mut first, 0), rr.put(&mut second, MS));
    assert!(early.goes_before(late, MS));
    assert_eq!((second.ticket(), late.due), (late, MS + SECOND));
    assert_eq!(first.waited(5 * MS), 5 * MS);
    assert_eq!(rr.get(&mut first, 5 * MS, || 2), Some(100 * MS));
    assert_eq!(rr.give_way_at(&first, late), 105 * MS);
    assert!(!rr.may_preempt(late, 5 * MS) && !first.was_rescued());

    // Interrupted from 15 to 50 ms, it goes first with the rest of its quantum.
    assert_eq!(first.charge(15 * MS), 10 * MS);
    assert!(rr.put_interrupted(&mut first, 15 * MS).unwrap().goes_before(late, 15 * MS));
    first.resume(50 * MS);
    assert_eq!(rr.give_way_at(&first, late), 140 * MS);

    assert!(rr.put_urgent(&mut Task::new(), 60 * MS).is_overdue(60 * MS));
    rr.get(&mut second, 2 * SECOND, || 2);
    assert!(second.was_rescued());

    rr.settings = Settings::new(Algorithm::Cfs);
    assert_eq!(rr.reorder(&mut first).key, 10 * MS);
}

#[test]
fn sjf_averages_bursts_and_prefers_the_shortest() {
    let mut sjf = policy(Algorithm::Sjf);
    let mut task = expecting(10 * MS);
    let estimates = [6, 4, 6, 4, 13, 13, 13].map(|burst| {
        task = started(&sjf, task);
        task.charge(burst * MS);
        assert_eq!(task.burst(), burst * MS);
        sjf.end_burst(&mut task);
        task.estimate() / MS
    });
    assert_eq!(estimates, [8, 6, 6, 5, 9, 11, 12]);

    let mut running = started(&sjf, task);
    running.note_fork(MS);
    let mut child = Task::child_of(&running);
    assert_eq!(sjf.put(&mut child, MS).key, 12 * MS);
    assert!(!sjf.hand_off(&mut child, &running, MS));
    assert!(!sjf.is_brief(&child) && !sjf.is_still_brief(&running, MS));
    child.set_weight(200);
    assert_eq!(sjf.reorder(&mut child).key, 6 * MS);
    assert_eq!(sjf.running_key(&running, 5 * MS), 7 * MS);
    assert_eq!([5, 7].map(|now| sjf.preempts(child.ticket(), &running, now * MS)), [true, false]);
    assert_eq!(sjf.get(&mut child, 5 * MS, || 2), None);
}

#[test]
fn cfs_shares_out_the_wait() {
    let (cfs, mut task) = (policy(Algorithm::Cfs), Task::new());
    assert_eq!(cfs.put(&mut task, 0).key, 0);
    assert_eq!(cfs.get(&mut task, 30 * MS, || 3), Some(10 * MS));
    task.charge(40 * MS);
    assert_eq!(cfs.put(&mut task, 40 * MS).key, 10 * MS);
}

#[test]
fn a_task_is_placed_where_it_waits_least() {
    let sjf = policy(Algorithm::Sjf);
    let woken = sjf.put(&mut expecting(5 * MS), 0);
    let [short, long] = [MS, 50 * MS].map(|estimate| started(&sjf, expecting(estimate)));
    let cpus = [(Some(&short), true), (Some(&long), false), (Some(&long), true), (None, false)];
    let fits = cpus.map(|(running, is_last)| sjf.fit(woken, running, is_last, 0));
    assert_eq!((fits[0], Fit::NONE.rank()), (Fit::NONE, 0));
    assert!(fits.is_sorted_by(|worse, better| worse < better && worse.rank() < better.rank()));

    assert_eq!(sjf.seen_from_afar(woken).key, 7 * MS);
    let load = |waiting| Load { waiting, cpus: 1 };
    assert_eq!([1, 2].map(|waiting| load(0).takes_from(load(waiting))), [false, true]);
}
