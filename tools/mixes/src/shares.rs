//! The part of a CPU that each member of a mix is due.
//!
//! A group divides its weight among its runnable tasks and subgroups, by their own weights, as in
//! Linux. In a group of 200, tasks of 100 and 300 so count as 50 and 150. With those weights, a task's share is
//! its weighted max-min share of the CPUs in its mask, and at most one CPU.

use crate::max_min::{Claim, fill};
use crate::{Mix, Role};

/// The member that each task belongs to.
fn tasks(mix: &Mix) -> Vec<usize> {
    let members = mix.members.iter().enumerate();
    members.flat_map(|(number, member)| vec![number; member.role.tasks()]).collect()
}

/// Of each task that is runnable, as against a task in the root. Others have 0.
fn weights(mix: &Mix, is_runnable: &[bool]) -> Vec<f64> {
    let tasks = tasks(mix).into_iter().zip(is_runnable);
    let own = |member: usize, &is: &bool| if is { mix.members[member].weight() } else { 0.0 };
    let tasks: Vec<_> = tasks.map(|(member, is)| (member, own(member, is))).collect();
    // The weight of what is runnable directly inside each group. Children come after their parents.
    let mut inside = vec![0.0; mix.groups.len()];
    for &(member, weight) in &tasks {
        mix.members[member].group.inspect(|&group| inside[group] += weight);
    }
    for (number, group) in mix.groups.iter().enumerate().rev() {
        if let Some(parent) = group.parent.filter(|_| inside[number] > 0.0) {
            inside[parent] += f64::from(group.weight);
        }
    }
    let scale = |group: usize| f64::from(mix.groups[group].weight) / inside[group];
    let flatten = |(member, weight): (usize, f64)| match weight > 0.0 {
        true => weight * mix.groups_of(member).map(scale).product::<f64>(),
        false => 0.0,
    };
    tasks.into_iter().map(flatten).collect()
}

/// Each member's share, given what each wants and the tasks' weights.
fn divide(
    mix: &Mix,
    demand: impl Fn(usize) -> f64,
    weights: impl Fn(&[bool]) -> Vec<f64>,
) -> Vec<f64> {
    let claim = |&number: &usize| {
        let member = &mix.members[number];
        Claim { cpus: member.cpus.clone(), demand: demand(number) / member.role.tasks() as f64 }
    };
    let (tasks, mut shares) = (tasks(mix), vec![0.0; mix.members.len()]);
    let filled = fill(&tasks.iter().map(claim).collect::<Vec<_>>(), weights);
    tasks.into_iter().zip(filled).for_each(|(member, share)| shares[member] += share);
    shares
}

/// The least that a hog is due, whatever the others do. If all are hogs, it is the exact share.
///
/// Every task is taken to be runnable. But a task that sleeps leaves its weight to its group, so each
/// rival also has the most weight that it can: that with only the hogs beside it.
pub fn floor(mix: &Mix, hog: usize) -> f64 {
    let tasks = tasks(mix);
    let weight = |task: usize| {
        let is_runnable = |other: usize| {
            tasks[task] == hog || other == task || mix.members[tasks[other]].role == Role::Hog
        };
        weights(mix, &(0..tasks.len()).map(is_runnable).collect::<Vec<_>>())[task]
    };
    let worst: Vec<_> = (0..tasks.len()).map(weight).collect();
    divide(mix, |_| f64::INFINITY, |_| worst.clone())[hog]
}

/// Each member's share, if those that are not hogs want no more than they `used`.
///
/// On one CPU a hog is due this. On several it is an estimate, and can be too high: it takes the
/// sleepers' work to be spread evenly, when at times they all want a CPU and at times none does.
pub fn given_use(mix: &Mix, used: &[f64]) -> Vec<f64> {
    let demand = |n: usize| if mix.members[n].role == Role::Hog { f64::INFINITY } else { used[n] };
    divide(mix, demand, |is_runnable| weights(mix, is_runnable))
}

#[cfg(test)]
pub(crate) mod tests {
    use std::ops::Range;

    use super::{floor, given_use};
    use crate::{Class, Group, MS, Member, Mix, Role};

    pub const SERVER: Role = Role::Server { work: MS, sleep: MS };

    pub fn hog(cpus: Range<u32>) -> Member {
        Member { role: Role::Hog, nice: 0, class: Class::Normal, cpus, group: None }
    }

    fn within(group: usize, member: Member) -> Member {
        Member { group: Some(group), ..member }
    }

    pub fn mix(groups: &[(Option<usize>, u32)], members: &[Member]) -> Mix {
        let cpus = members.iter().map(|member| member.cpus.end).max().unwrap();
        let groups = groups.iter().map(|&(parent, weight)| Group { parent, weight }).collect();
        Mix { seed: 0, cpus, groups, members: members.into() }
    }

    #[track_caller]
    fn assert_near(found: &[f64], expected: &[f64]) {
        let is_near = found.iter().zip(expected).all(|(one, other)| (one - other).abs() < 1e-6);
        assert!(is_near && found.len() == expected.len(), "{found:?}, not {expected:?}");
    }

    fn floors(mix: &Mix) -> Vec<f64> {
        (0..mix.members.len()).map(|hog| floor(mix, hog)).collect()
    }

    #[test]
    fn one_cpu_is_divided_by_weight() {
        let idle = Member { class: Class::Idle, ..hog(0..1) };
        let mix = mix(&[], &[hog(0..1), Member { nice: 1, ..hog(0..1) }, idle]);
        assert_near(&floors(&mix), &[100.0, 80.0, 0.3].map(|weight| weight / 180.3));
    }

    #[test]
    fn a_task_gets_one_cpu_at_most_and_the_others_divide_the_rest() {
        let mix = mix(&[], &[Member { nice: -10, ..hog(0..2) }, hog(0..2), hog(0..2)]);
        assert_near(&floors(&mix), &[1.0, 0.5, 0.5]);
    }

    #[test]
    fn a_free_task_leaves_a_crowded_cpu_to_those_that_are_pinned_there() {
        let mix = mix(&[], &[hog(0..1), hog(0..1), hog(0..1), hog(0..2), hog(1..2)]);
        assert_near(&floors(&mix), &[1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.5, 0.5]);
    }

    #[test]
    fn ranges_that_overlap_even_out_through_the_cpu_that_they_share() {
        let members = [vec![hog(0..2); 3], vec![hog(1..3); 2], vec![hog(3..5)]].concat();
        assert_near(&floors(&mix(&[], &members)), &[0.6, 0.6, 0.6, 0.6, 0.6, 1.0]);
    }

    #[test]
    fn a_group_divides_its_share_and_an_empty_one_has_none() {
        let groups = [(None, 300), (Some(0), 100), (Some(0), 200), (Some(0), 500)];
        let [first, second] = [1, 2].map(|group| within(group, hog(0..1)));
        let mix = mix(&groups, &[hog(0..1), first.clone(), first, second]);
        assert_near(&floors(&mix), &[0.25, 0.125, 0.125, 0.5]);
    }

    #[test]
    fn a_hogs_floor_counts_both_tasks_of_a_pair() {
        let mix = mix(&[], &[hog(0..1), Member { role: Role::Pair { work: MS }, ..hog(0..1) }]);
        assert_near(&[floor(&mix, 0)], &[1.0 / 3.0]);
    }

    /// While the server runs, the hog in its group has a weight of 50, and otherwise of 100.
    #[test]
    fn a_hogs_floor_allows_for_the_weight_that_a_sleeper_leaves_to_its_group() {
        let server = within(0, Member { role: SERVER, ..hog(1..2) });
        let mix = mix(&[(None, 100)], &[hog(0..1), within(0, hog(0..1)), server]);
        assert_near(&[floor(&mix, 0), floor(&mix, 1)], &[0.5, 1.0 / 3.0]);
    }

    #[test]
    fn what_a_sleeper_leaves_stays_in_its_group_and_a_greedy_one_is_held_to_its_share() {
        let server = within(0, Member { role: SERVER, ..hog(0..1) });
        let mix = mix(&[(None, 100)], &[hog(0..1), within(0, hog(0..1)), server]);
        assert_near(&given_use(&mix, &[0.0, 0.0, 0.1]), &[0.5, 0.4, 0.1]);
        assert_near(&given_use(&mix, &[0.0, 0.0, 0.9]), &[0.5, 0.25, 0.25]);
    }

    #[test]
    fn in_any_mix_a_floor_is_no_more_than_the_estimate() {
        for mix in (0..60).map(|seed| Mix::new(seed, 4)) {
            let estimates = given_use(&mix, &vec![0.2; mix.members.len()]);
            for hog in (0..mix.members.len()).filter(|&n| mix.members[n].role == Role::Hog) {
                let floor = floor(&mix, hog);
                assert!(0.0 < floor && floor <= estimates[hog] + 1e-6, "task {hog} of {mix}");
            }
        }
    }
}
