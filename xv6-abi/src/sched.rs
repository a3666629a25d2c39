//! Arguments of the calls that set and observe the scheduler. Times are in
//! nanoseconds. A released struct never changes: a new field needs a new call.

use core::fmt::{self, Write};

use sjfcfs_policy::{Algorithm, Alpha, MaxWait, Options, Parameter, Settings};

use crate::param::NCPU;

pub const SCHED_RR: u32 = Algorithm::Rr as u32;
pub const SCHED_SJF: u32 = Algorithm::Sjf as u32;
pub const SCHED_CFS: u32 = Algorithm::Cfs as u32;
pub const SCHED_EEVDF: u32 = Algorithm::Eevdf as u32;
pub const SCHED_AUTO: u32 = Algorithm::Auto as u32;

header! {
    /// The value of `alpha` that means 1.
    const SCHED_ALPHA_ONE: u32 = Alpha::ONE;
    /// The value of `max_wait` that means no bound.
    const SCHED_WAIT_OFF: u64 = 0;
    /// The value of a time in `sched_options` that means off.
    const SCHED_OPTION_OFF: i64 = Parameter::OFF.cast_signed();

    const PROC_SLEEPING: u32 = 1;
    const PROC_READY: u32 = 2;
    const PROC_RUNNING: u32 = 3;
    const PROC_ZOMBIE: u32 = 4;

    struct SchedParam as sched_param {
        algorithm: u32,
        /// In millionths.
        alpha: u32,
        /// 0 or 1.
        preempt: u32,
        /// Must be 0.
        reserved: u32,
        max_wait: u64,
    }

    struct SchedOptions as sched_options {
        /// The algorithm's own, by their slots. The rest must be 0. For an option that came after
        /// its algorithm, 0 is the default.
        values: [u64; Parameter::SLOTS],
    }

    struct ProcInfo as procinfo {
        pid: i32,
        /// The parent's pid, or 0.
        parent: i32,
        state: u32,
        /// Where it runs or last ran; -1 if it never has.
        cpu: i32,
        name: [u8; 16],
        estimate: u64,
        burst: u64,
        /// In ticks, as given by its last `get`; 0 is unlimited.
        quantum: u64,
        /// CPU time, over its life.
        ran: u64,
        /// Time spent ready, over its life.
        waited: u64,
        migrations: u64,
    }

    struct SysInfo as sysinfo {
        cpus: u64,
        /// The length of a tick.
        tick: u64,
        free_pages: u64,
        puts: u64,
        gets: u64,
        migrations: u64,
        preemptions: u64,
        rescues: u64,
        /// The time each CPU has spent running processes.
        busy: [u64; NCPU],
    }
}

impl From<Settings> for SchedParam {
    fn from(settings: Settings) -> Self {
        Self {
            algorithm: settings.algorithm as u32,
            alpha: settings.alpha.millionths(),
            preempt: settings.preempt.into(),
            reserved: 0,
            max_wait: settings.max_wait.nanos().unwrap_or(SCHED_WAIT_OFF),
        }
    }
}

impl SchedParam {
    /// `None` if any field is out of range.
    pub fn settings(&self) -> Option<Settings> {
        let mut settings = Settings::new(Algorithm::from_number(self.algorithm)?);
        settings.alpha = Alpha::from_millionths(self.alpha)?;
        settings.preempt = self.preempt == 1;
        settings.max_wait = MaxWait::from_nanos(self.max_wait).unwrap_or(MaxWait::OFF);
        (self.preempt <= 1 && self.reserved == 0 && self.max_wait.cast_signed() >= 0)
            .then_some(settings)
    }
}

impl From<Settings> for SchedOptions {
    fn from(settings: Settings) -> Self {
        let mut options = Self::default();
        for own in settings.algorithm.parameters() {
            let value = settings.value_of(own);
            let slot = &mut options.values[own.slot()];
            *slot =
                own.write(*slot, if own.is_later() && value == own.default() { 0 } else { value });
        }
        options
    }
}

impl SchedOptions {
    /// `settings` with these values. `None` if any is out of range.
    pub fn apply(&self, settings: Settings) -> Option<Settings> {
        let (mut settings, mut rest) = (settings, self.values);
        for own in settings.algorithm.parameters() {
            let slot = &mut rest[own.slot()];
            let value = own.read(core::mem::replace(slot, own.write(*slot, 0)));
            let value = if own.is_later() && value == 0 { own.default() } else { value };
            settings = settings.with_value(own, value)?;
        }
        (rest == [0; _]).then_some(settings)
    }
}

/// [`write_c`], and a constant for each algorithm and each option, such as `SCHED_MLFQ_LEVELS`.
/// An option in the upper half of a slot has one more, such as `SCHED_MLFQ_WAKE_SHIFT`.
pub fn write_header(out: &mut dyn Write) -> fmt::Result {
    let mut define = |words: &[&str], value: usize| {
        out.write_str("#define SCHED")?;
        for letter in words.iter().flat_map(|word| "_".chars().chain(word.chars())) {
            out.write_char(if letter == '-' { '_' } else { letter.to_ascii_uppercase() })?;
        }
        writeln!(out, " {value}")
    };
    Algorithm::ALL.iter().try_for_each(|&each| define(&[each.name()], each as usize))?;
    Options::own().try_for_each(|(owner, own)| define(&[owner.name(), own.name()], own.slot()))?;
    for (owner, own) in Options::own().filter(|(_, own)| own.shift() > 0) {
        define(&[owner.name(), own.name(), "shift"], own.shift() as usize)?;
    }
    write_c(out)
}

impl ProcInfo {
    pub const fn state_name(&self) -> &'static str {
        match self.state {
            PROC_SLEEPING => "sleep",
            PROC_READY => "ready",
            PROC_RUNNING => "run",
            _ => "zombie",
        }
    }
}
