//! Unix's nice values, as weights.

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

    /// On sched_ext's scale, where nice 0 is 100.
    pub fn weight(self) -> u32 {
        let linux = LINUX_WEIGHTS.get(usize::from(self.0.abs_diff(-20))).copied().unwrap_or(0);
        linux.wrapping_mul(100).wrapping_add(512) / 1024
    }
}
