//! Unix's nice values, as weights.
//!
//! Users see sched_ext's scale, on which nice 0 is 100. That is too coarse for small shares, so
//! those go by a task's *load*: its weight on Linux's own scale.

/// The load of nice 0.
pub(crate) const NORMAL_LOAD: u32 = 1024;
/// An *effective weight* is a load with so many bits after the point, so that thousands of tasks can
/// divide their group's.
pub(crate) const SHARE_SHIFT: u32 = 8;
pub(crate) const NORMAL_SHARE: u32 = NORMAL_LOAD << SHARE_SHIFT;
/// The load of a `SCHED_IDLE` task, or of a group with `cpu.idle`.
pub const IDLE_LOAD: u32 = 3;

/// For a weight of at most 10,000.
pub(crate) const fn load_of(weight: u32) -> u32 {
    weight.wrapping_mul(NORMAL_LOAD).wrapping_add(50) / 100
}

/// Linux's weights, on which nice 0 is 1024 and each step is a factor of about 1.25.
const LINUX_WEIGHTS: [u32; 40] = [
    88761, 71755, 56483, 46273, 36291, 29154, 23254, 18705, 14949, 11916, 9548, 7620, 6100, 4904,
    3906, 3121, 2501, 1991, 1586, 1277, 1024, 820, 655, 526, 423, 335, 272, 215, 172, 137, 110, 87,
    70, 56, 45, 36, 29, 23, 18, 15,
];

/// From -20, which gets the most, to 19.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Nice(i8);

impl Nice {
    /// `None` if it is out of range.
    pub const fn new(nice: i64) -> Option<Self> {
        if -20 <= nice && nice <= 19 { Some(Self(nice as i8)) } else { None }
    }

    /// The number itself.
    pub const fn value(self) -> i8 {
        self.0
    }

    /// On Linux's own scale.
    pub fn load(self) -> u32 {
        LINUX_WEIGHTS.get(usize::from(self.0.abs_diff(-20))).copied().unwrap_or(0)
    }

    /// The load of a task with this nice value, if its weight is too coarse to give that: from nice 12 on.
    /// It reads no table, since BPF's verifier could not tell that the index is in bounds.
    pub fn fine_load(self) -> Option<u32> {
        const PACKED: u64 = {
            let [.., a, b, c, d, e, f, g, h] = LINUX_WEIGHTS;
            u64::from_le_bytes([
                a as u8, b as u8, c as u8, d as u8, e as u8, f as u8, g as u8, h as u8,
            ])
        };
        let step = u32::try_from(self.0.wrapping_sub(12)).ok()?;
        Some(u32::from(PACKED.wrapping_shr(step.wrapping_mul(8)) as u8))
    }

    /// On sched_ext's scale.
    pub fn weight(self) -> u32 {
        self.load().wrapping_mul(100).wrapping_add(NORMAL_LOAD / 2) / NORMAL_LOAD
    }
}
