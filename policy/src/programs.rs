//! What programs needed when they last ran. A new process has no history, but its executable has.
//!
//! The table learns from the burst that is under way at `exec`, when that ends. For a program
//! that only computes, that is the whole run. For a server it is the start-up, and not the days
//! that follow.

use core::num::NonZeroU32;

use crate::algorithms::with_discipline;
use crate::history::History;
use crate::{Nanos, Policy, Task};

/// Stands for an executable, and for the command line that it was run with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct ProgramId {
    executable: NonZeroU32,
    command: NonZeroU32,
}

impl ProgramId {
    /// Command lines are told apart by at most so many of their last bytes, where the inputs usually are.
    pub const ARGUMENT_BYTES: usize = 128;

    /// `file` tells it from other files, as a device and an inode number do. Each `user` has
    /// histories of their own, so that nobody can teach another's. `name` is what it
    /// was run as, since one interpreter runs many scripts. Both arrays are padded with zeros.
    pub fn new(
        file: u64,
        user: u32,
        name: &[u8; 16],
        arguments: &[u8; Self::ARGUMENT_BYTES],
    ) -> Self {
        // Fibonacci hashing: the factor is 2^64 over the golden ratio.
        let mix = |hash: u64, word: &[u8; 8]| {
            (hash.rotate_left(32) ^ u64::from_le_bytes(*word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let executable = name
            .as_chunks()
            .0
            .iter()
            .fold(mix(mix(0, &file.to_le_bytes()), &u64::from(user).to_le_bytes()), mix);
        let command = arguments.as_chunks().0.iter().fold(executable, mix);
        let tag = |hash: u64| NonZeroU32::new((hash >> 32) as u32).unwrap_or(NonZeroU32::MIN);
        Self { executable: tag(executable), command: tag(command) }
    }
}

/// Each tag has one place, and takes it from whichever was there.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Table<const N: usize>([(Option<NonZeroU32>, History); N]);

impl<const N: usize> Table<N> {
    const EMPTY: Self = Self([(None, History::guess(0)); N]);

    const fn place(tag: NonZeroU32) -> usize {
        tag.get() as usize & N.wrapping_sub(1)
    }

    fn get(&self, tag: NonZeroU32) -> Option<History> {
        let &(holder, history) = self.0.get(Self::place(tag))?;
        (holder == Some(tag)).then_some(history)
    }

    fn learn(&mut self, tag: NonZeroU32, burst: Nanos) {
        let history = self.get(tag).unwrap_or(History::guess(0)).after(burst);
        if let Some(entry) = self.0.get_mut(Self::place(tag)) {
            *entry = (Some(tag), history);
        }
    }
}

/// The histories of `N` executables and as many command lines, where `N` is a power of two.
/// All zeros is empty, and any mixture of two values is valid.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Programs<const N: usize> {
    executables: Table<N>,
    commands: Table<N>,
}

impl<const N: usize> Programs<N> {
    /// No program has run.
    pub const EMPTY: Self = Self { executables: Table::EMPTY, commands: Table::EMPTY };

    /// The same command says more than the same executable on some other input.
    fn history_of(&self, program: ProgramId) -> Option<History> {
        self.commands.get(program.command).or_else(|| self.executables.get(program.executable))
    }

    /// The task, already charged, has blocked or exited. Call it before [`Policy::end_burst`].
    pub fn learn(&mut self, task: &Task) {
        if let Some(program) = task.starting_program() {
            self.executables.learn(program.executable, task.service());
            self.commands.learn(program.command, task.service());
        }
    }
}

impl Policy {
    /// The task, which is running, has become this program. Under auto, it takes on that program's
    /// history in place of its own, and this returns whether there was one.
    pub fn exec<const N: usize>(
        &self,
        task: &mut Task,
        program: ProgramId,
        programs: &Programs<N>,
        now: Nanos,
    ) -> Option<bool> {
        with_discipline!(self.settings.algorithm, A => A::REMEMBERS_PROGRAMS).then(|| {
            let history = programs.history_of(program);
            task.start_program(program, history.unwrap_or(History::guess(task.estimate())), now);
            history.is_some()
        })
    }
}
