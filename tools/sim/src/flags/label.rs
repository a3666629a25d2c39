//! A setup's label: the flags that would ask for it again. It shows a quantum only if that is one.

use sjfcfs_policy::{Duration, Nanos, Policy, Task};

use crate::sim::{Platform, Setup};

/// The quantum of a new task that has waited so long, if it gets one.
pub fn quantum_after(policy: &Policy, wait: Nanos) -> Option<Nanos> {
    let (mut task, mut policy) = (Task::new(), *policy);
    policy.settings.max_wait = sjfcfs_policy::MaxWait::OFF;
    policy.put(&mut task, 0);
    policy.get(&mut task, wait, || 1)
}

pub fn takes_quantum(setup: &Setup) -> bool {
    let has_any = setup.name.contains("--quantum") || quantum_after(&setup.policy, 0).is_some();
    has_any && !setup.policy.settings.lists_quanta()
}

pub fn without_flag(label: &str, flag: &str) -> String {
    let mut words: Vec<_> = label.split(' ').collect();
    if let Some(at) = words.iter().position(|word| word.strip_prefix("--") == Some(flag)) {
        words.drain(at..at + 2);
    }
    words.join(" ")
}

pub fn of(setup: &Setup, is_quantum_given: bool) -> String {
    let (policy, least) = (&setup.policy, setup.policy.timing.min_quantum());
    let first = quantum_after(policy, 0);
    // Under cfs the default is only the least of many.
    let is_fixed = first == quantum_after(policy, least.saturating_mul(4));
    let flag = match policy.timing.tick() {
        _ if first.is_none() || setup.platform == Platform::Linux => None,
        Some(_) => Some("tick"),
        None if setup.name.contains("--quantum") || policy.settings.lists_quanta() => None,
        None => (is_fixed || is_quantum_given).then_some("quantum"),
    };
    let (name, rest) = setup.name.split_once(' ').unwrap_or((&setup.name, ""));
    let flag = flag.map_or(String::new(), |flag| format!(" --{flag} {}", Duration(least)));
    format!("{name}{flag} {rest}").trim_end().to_string() + &setup.conventions.flags()
}
