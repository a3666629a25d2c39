//! Weighted max-min shares of CPUs under masks, by progressive filling.
//!
//! All shares grow from 0, each at the pace of its weight. One stops when its task has all that it
//! wants, or has a whole CPU, or when the CPUs that it may use are full. By Hall's theorem, shares can be
//! served if and only if no set of CPUs has more confined to it than its size. Masks are ranges here, so
//! only the sets that are ranges need checking.

use std::ops::Range;

/// A rounding error, in CPUs.
const TINY: f64 = 1e-9;

pub struct Claim {
    pub cpus: Range<u32>,
    /// The part of a CPU after which it sleeps. It is infinite for a task that never does.
    pub demand: f64,
}

/// A range of CPUs, and the claims that can go nowhere else.
struct Pool {
    size: f64,
    confined: Vec<usize>,
}

impl Pool {
    fn all(claims: &[Claim]) -> Vec<Self> {
        let cpus = claims.iter().map(|claim| claim.cpus.end).max().unwrap_or(0);
        let pool = |start: u32, end: u32| {
            let is_inside = |&n: &usize| start <= claims[n].cpus.start && claims[n].cpus.end <= end;
            Self {
                size: (end - start).into(),
                confined: (0..claims.len()).filter(is_inside).collect(),
            }
        };
        (0..cpus).flat_map(|start| (start + 1..=cpus).map(move |end| pool(start, end))).collect()
    }

    fn sum(&self, values: &[f64]) -> f64 {
        self.confined.iter().map(|&n| values[n]).sum()
    }
}

/// The part of a CPU for each claim. `weights` is told which claims still want more, and gives a
/// weight above 0 to each of those.
pub fn fill(claims: &[Claim], weights: impl Fn(&[bool]) -> Vec<f64>) -> Vec<f64> {
    let (pools, mut shares) = (Pool::all(claims), vec![0.0; claims.len()]);
    let most = |n: usize| claims[n].demand.min(1.0);
    loop {
        let wants_more =
            claims.iter().zip(&shares).map(|(claim, share)| share + TINY < claim.demand);
        let mut paces = weights(&wants_more.collect::<Vec<_>>());
        let full = pools.iter().filter(|pool| pool.sum(&shares) + TINY >= pool.size);
        let content = (0..claims.len()).filter(|&n| shares[n] + TINY >= most(n));
        content.chain(full.flat_map(|pool| pool.confined.clone())).for_each(|n| paces[n] = 0.0);

        let of_tasks = (0..claims.len()).map(|n| (most(n) - shares[n], paces[n]));
        let of_pools = pools.iter().map(|pool| (pool.size - pool.sum(&shares), pool.sum(&paces)));
        let limits = of_tasks.chain(of_pools).filter(|&(_, pace)| pace > 0.0);
        let Some(step) = limits.map(|(room, pace)| room / pace).reduce(f64::min) else {
            return shares;
        };
        shares.iter_mut().zip(paces).for_each(|(share, pace)| *share += step * pace);
    }
}
