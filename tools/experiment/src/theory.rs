//! Mean response times in the M/G/1 queue: Poisson arrivals, any sizes, and one CPU.

use serde::Serialize;
use sjfcfs_policy::MS;
use sjfcfs_sim::sim::ideal::Atom;

use crate::sizes::Sizes;

pub const POLICIES: [&str; 3] = ["fcfs", "ps", "srpt"];

#[derive(Serialize)]
pub struct Prediction {
    pub sizes: String,
    pub policy: &'static str,
    pub load: f64,
    pub mean_response_ms: f64,
}

/// For each atom, the mean response time of jobs of its size.
pub fn responses(policy: &str, sizes: &Sizes, load: f64) -> Vec<f64> {
    let (atoms, rate) = (&sizes.atoms, load / sizes.mean());
    let second_moment: f64 =
        atoms.iter().map(|(size, probability)| size * size * probability).sum();
    // By Pollaczek and Khinchine.
    let wait = rate * second_moment / (2.0 * (1.0 - load));
    match policy {
        "fcfs" => atoms.iter().map(|atom| wait + atom.0).collect(),
        "ps" => atoms.iter().map(|atom| atom.0 / (1.0 - load)).collect(),
        _ => under_srpt(atoms, rate),
    }
}

/// By Schrage and Miller. A job first waits for the work that is shorter, and is then slowed by the
/// arrivals that are shorter than what it has left.
fn under_srpt(atoms: &[Atom], rate: f64) -> Vec<f64> {
    let mut beyond = vec![0.0; atoms.len()];
    (1..atoms.len()).rev().for_each(|index| beyond[index - 1] = beyond[index] + atoms[index].1);
    let (mut last, mut load, mut second_moment, mut residence) = (0.0, 0.0, 0.0, 0.0);
    let response = |(&(size, probability), beyond): (&Atom, f64)| {
        let shorter = 1.0 - load;
        residence += (size - last) / shorter;
        (last, load, second_moment) =
            (size, load + rate * size * probability, second_moment + size * size * probability);
        rate * (second_moment + size * size * beyond) / (2.0 * shorter * (1.0 - load)) + residence
    };
    atoms.iter().zip(beyond).map(response).collect()
}

pub fn predict(policy: &'static str, sizes: &Sizes, load: f64) -> Prediction {
    let each = responses(policy, sizes, load).into_iter().zip(&sizes.atoms);
    let mean = each.map(|(response, atom)| response * atom.1).sum::<f64>();
    Prediction { sizes: sizes.name.clone(), policy, load, mean_response_ms: mean / MS as f64 }
}
