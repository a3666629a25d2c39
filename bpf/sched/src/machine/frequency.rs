//! Telling the cpufreq governor how fast each CPU should run.
//!
//! An idle CPU calls no hook, and its last hint would keep all that share its clock fast. So while
//! any hint is above zero, a timer wakes such CPUs, once or twice, to lower theirs.

use sjfcfs_policy::{MS, Nanos, Utilisation};

use crate::kernel::{Kick, Timer};
use crate::{CpuId, Kernel};

/// The kernel starts every CPU at this.
pub const FULL_SPEED: u32 = 1024;
const SHORTEST_INTERVAL: Nanos = 3 * MS;

/// Call it every few milliseconds while the CPU is busy, with its run queue's lock.
pub fn hint_frequency(k: &impl Kernel, id: CpuId, now: Nanos) {
    let Some(cpu) = k.cpu(id).filter(|cpu| now >= cpu.hinted_at.get() + SHORTEST_INTERVAL) else {
        return;
    };
    let running = if cpu.state().is_busy() { now.saturating_sub(cpu.started_at.get()) } else { 0 };
    let (busy_time, capacity) = (cpu.busy_time.get() + running, k.capacity(id));
    let hint = k.update(&cpu.utilisation, |average| average.sample(busy_time, capacity, now));
    cpu.frequency_hint.set(hint);
    cpu.hinted_at.set(now);
    // Also if it is the same: a governor acts only when called, and may have ignored the last call.
    k.set_frequency(id, hint.min(FULL_SPEED));
    if hint > 0 {
        arm_decay(k);
    }
}

pub fn arm_decay(k: &impl Kernel) {
    let is_armed = &k.sampler().is_decay_armed;
    if k.load(is_armed) == 0 && k.swap(is_armed, 1) == 0 {
        k.start_timer(Timer::Decay, Utilisation::FALL);
    }
}

/// That timer has gone off.
pub fn decay(k: &impl Kernel) {
    let now = k.now();
    k.swap(&k.sampler().is_decay_armed, 0);
    k.for_each(k.globals().used_cpus.get(), |id| {
        if let Some(cpu) =
            k.cpu(id).filter(|cpu| !cpu.is_offline.get() && cpu.frequency_hint.get() > 0)
        {
            if now >= cpu.hinted_at.get() + Utilisation::FALL {
                k.kick(id, Kick::IfIdle);
            }
            arm_decay(k);
        }
    });
}
