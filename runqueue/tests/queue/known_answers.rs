//! Worked examples. Those for sjf, fcfs and priority are from Silberschatz, Galvin and Gagne's
//! *Operating System Concepts*, or are worked from its inputs. Stride's tickets are from
//! Arpaci-Dusseau and Arpaci-Dusseau's *Operating Systems: Three Easy Pieces*.

use sjfcfs_policy::{MS, Nanos, SECOND, US};

use crate::machine::{MIN_QUANTUM, Machine};

fn run(line: &str, arrivals: &[u64], bursts: &[u64]) -> Machine {
    let mut machine = Machine::new(&format!("{line} --max-wait off"), 1);
    machine.oracle = true;
    for (arrival, burst) in arrivals.iter().zip(bursts) {
        machine.add([(arrival * MS, burst * MS)]);
    }
    machine.run();
    machine
}

fn mean_wait_ms(line: &str, arrivals: &[u64], bursts: &[u64]) -> f64 {
    let total: Nanos = run(line, arrivals, bursts).jobs.iter().map(|job| job.waited).sum();
    total as f64 / MS as f64 / bursts.len() as f64
}

fn finish_ms(line: &str, arrivals: &[u64], bursts: &[u64]) -> Vec<u64> {
    run(line, arrivals, bursts).jobs.iter().map(|job| job.finished.unwrap() / MS).collect()
}

#[test]
fn sjf_with_all_jobs_present() {
    assert_eq!(mean_wait_ms("sjf --no-preempt", &[0; 4], &[6, 8, 7, 3]), 7.0);
}

#[test]
fn shortest_remaining_time_first() {
    assert_eq!(mean_wait_ms("sjf", &[0, 1, 2, 3], &[8, 4, 9, 5]), 6.5);
    assert_eq!(mean_wait_ms("sjf", &[0, 2, 4, 5], &[7, 4, 1, 4]), 3.0);
}

#[test]
fn sjf_without_preemption_lets_the_first_job_finish() {
    assert_eq!(mean_wait_ms("sjf --no-preempt", &[0, 1, 2, 3], &[8, 4, 9, 5]), 7.75);
}

#[test]
fn rr_takes_turns_in_order_of_arrival() {
    // Quantum 2: A A B B C A A B A.
    assert_eq!(finish_ms("rr", &[0; 3], &[5, 3, 1]), [9, 8, 5]);
}

#[test]
fn cfs_serves_the_least_run_task_for_its_share_of_its_wait() {
    // A runs to 20. B arrives and runs to 40 to draw level. A has waited 20 with
    // two runnable, so it gets 10 and finishes at 50, without a break.
    assert_eq!(finish_ms("cfs", &[0, 20], &[30, 30]), [50, 60]);
}

/// All arrive at once, each with a burst in ms and a priority.
fn with_priorities(line: &str, jobs: &[(u64, i16)]) -> Machine {
    let mut machine = Machine::new(&format!("{line} --max-wait off"), 1);
    for &(burst, priority) in jobs {
        let id = machine.add([(0, burst * MS)]);
        machine.queue.adjust(id, 0, |task| task.set_priority(priority));
    }
    machine
}

#[test]
fn fcfs_makes_short_jobs_wait_for_a_long_one() {
    assert_eq!(mean_wait_ms("fcfs", &[0; 3], &[24, 3, 3]), 17.0);
    assert_eq!(mean_wait_ms("fcfs", &[0; 3], &[3, 3, 24]), 3.0);
}

#[test]
fn priority_runs_the_lowest_number_first() {
    for line in ["priority", "priority --no-preempt"] {
        let mut machine = with_priorities(line, &[(10, 3), (1, 1), (2, 4), (1, 5), (5, 2)]);
        machine.run();
        assert_eq!(machine.jobs.iter().map(|job| job.waited).sum::<Nanos>(), 5 * 8200 * US);
    }
}

#[test]
fn priority_with_a_quantum_lets_equals_take_turns() {
    let mut machine =
        with_priorities("priority --quantum 2ms", &[(4, 3), (5, 2), (8, 2), (7, 1), (3, 3)]);
    machine.run();
    let finishes: Vec<_> = machine.jobs.iter().map(|job| job.finished.unwrap() / MS).collect();
    assert_eq!(finishes, [26, 16, 20, 7, 27]);
}

#[test]
fn a_change_of_priority_preempts_at_once_unless_that_is_off() {
    for (line, finish) in [("priority", 6), ("priority --no-preempt", 11)] {
        for (id, priority) in [(0, 3), (1, 0)] {
            let mut machine = with_priorities(line, &[(10, 1), (1, 2)]);
            machine.run_until(5 * MS);
            machine.queue.adjust(id, 5 * MS, |task| task.set_priority(priority));
            machine.run();
            assert_eq!(machine.jobs[1].finished, Some(finish * MS), "{line}");
        }
    }
}

/// The quanta that hogs with 100, 50 and 250 tickets get, of so many.
fn quanta_won(line: &str, quanta: u64) -> [u64; 3] {
    let mut machine = Machine::new(&format!("{line} --max-wait off"), 1);
    for tickets in [100, 50, 250] {
        let id = machine.add([(0, 1000 * SECOND)]);
        machine.queue.adjust(id, 0, |task| task.set_weight(tickets));
    }
    machine.run_until(quanta * MIN_QUANTUM);
    [0, 1, 2].map(|id| machine.jobs[id].ran / MIN_QUANTUM)
}

#[test]
fn stride_shares_exactly_by_tickets() {
    assert_eq!(quanta_won("stride", 8), [2, 1, 5]);
    assert_eq!(quanta_won("stride", 8000), [2000, 1000, 5000]);
}

#[test]
fn stride_gives_a_newcomer_its_share_and_no_more() {
    let mut machine = Machine::new("stride --max-wait off", 1);
    machine.add([(0, 100 * SECOND)]);
    machine.add([(10 * SECOND, 100 * SECOND)]);
    machine.run_until(11 * SECOND);
    assert!(machine.jobs[1].ran.abs_diff(SECOND / 2) <= MIN_QUANTUM, "{}", machine.jobs[1].ran);
}

#[test]
fn lottery_shares_by_tickets_on_average_and_follows_its_seed() {
    for seed in 0..5 {
        let won = quanta_won(&format!("lottery --seed {seed}"), 40_000);
        // Four standard deviations.
        assert!(
            won.iter().zip([10_000, 5000, 25_000]).all(|(won, due)| won.abs_diff(due) < 390),
            "{won:?}"
        );
    }
    assert_eq!(quanta_won("lottery --seed 7", 500), quanta_won("lottery --seed 7", 500));
    assert_ne!(quanta_won("lottery --seed 7", 500), quanta_won("lottery --seed 8", 500));
}
