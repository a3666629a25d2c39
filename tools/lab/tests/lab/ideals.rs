//! ps, las and gittins, in `sim`.

use crate::{Input, assert_has, column};

/// Each job's end and longest wait, in small steps. `shares` gives the speed of each job that is
/// present, from what they have had.
fn by_small_steps(jobs: &[(f64, u32)], shares: impl Fn(&[f64]) -> Vec<f64>) -> Vec<(f64, f64)> {
    const STEP: f64 = 1.0 / 4096.0;
    let (mut had, mut waits, mut results) =
        (vec![0.0; jobs.len()], vec![0.0; jobs.len()], vec![(0.0, 0.0_f64); jobs.len()]);
    for now in (0..80 * 4096).map(|step| f64::from(step) * STEP) {
        let is_present =
            |&job: &usize| jobs[job].0 <= now && had[job] < f64::from(jobs[job].1) - 0.003;
        let present: Vec<_> = (0..jobs.len()).filter(is_present).collect();
        for (&job, speed) in
            present.iter().zip(shares(&present.iter().map(|&job| had[job]).collect::<Vec<_>>()))
        {
            had[job] += speed * STEP;
            waits[job] = if speed > 0.0 { 0.0 } else { waits[job] + STEP };
            results[job] = (now + STEP, results[job].1.max(waits[job]));
        }
    }
    results
}

#[test]
fn ps_and_las_agree_with_sharing_in_small_steps() {
    let mut rng = fastrand::Rng::with_seed(1);
    for cpus in [1, 2, 3].repeat(8) {
        let jobs: Vec<_> = (0..7).map(|_| (12.0 * rng.f64(), rng.u32(1..9))).collect();
        let rows: String =
            jobs.iter().map(|(arrival, size)| format!("{arrival},{size}\n")).collect();
        let input = Input::new(format!("arrival,burst\n{rows}"));
        let equally = |had: &[f64]| vec![(cpus as f64 / had.len() as f64).min(1.0); had.len()];
        let least_first = |had: &[f64]| {
            let ahead = |job: usize| {
                (0..had.len()).filter(|&other| (had[other], other) < (had[job], job)).count()
            };
            (0..had.len()).map(|job| f64::from(ahead(job) < cpus)).collect()
        };
        for (policy, expected) in
            [("ps", by_small_steps(&jobs, equally)), ("las", by_small_steps(&jobs, least_first))]
        {
            let run = input.sim(&format!("--alg {policy} --cpus {cpus}"));
            let found = column(&run, "finish_ms").into_iter().zip(column(&run, "longest_wait_ms"));
            for (found, expected) in found.zip(expected) {
                let is_near =
                    (found.0 - expected.0).abs() < 0.05 && (found.1 - expected.1).abs() < 0.05;
                assert!(is_near, "{policy} on {cpus}: {found:?} for {expected:?} in\n{rows}");
            }
        }
    }
}

#[test]
fn under_las_a_job_goes_on_waiting_if_another_arrives_just_as_it_is_caught_up() {
    let run = Input::new("arrival,burst\n0,2\n1,2\n2,2\n").sim("--alg las");
    assert_eq!(column(&run, "longest_wait_ms"), [2.0, 1.0, 0.0]);
}

/// Half of the jobs need 1 and half 10. A new job's rank is 2, and past 1 it is what is left.
#[test]
fn gittins_tries_each_new_job_unless_a_long_one_is_nearly_done() {
    let input = Input::new("name,arrival,burst\nA,0,10\nB,3,1\nC,5,10\nD,11,1\n");
    assert_eq!(column(&input.sim("--alg gittins"), "finish_ms"), [12.0, 4.0, 22.0, 13.0]);
}

#[test]
fn an_ideal_has_sleeps_and_no_runs() {
    let input = Input::new("name,burst,sleep\nA,2,1\nA,1,\nB,6,\n");
    assert_eq!(column(&input.sim("--alg ps"), "finish_ms"), [7.0, 9.0]);
    assert_has(&input.succeeds("sim", "--alg ps,las,srpt")[0], "\nlas ");
    input.refuses("sim", "--alg ps --trace", "no runs or decisions to list");
    input.refuses("report", "--alg las -o out.html", "las has figures, and no runs to show");
}
