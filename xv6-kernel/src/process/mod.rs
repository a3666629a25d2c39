//! Processes. What only a process itself uses is a [`Process`], which lives on
//! its kernel stack and needs no lock. What others may see is in the `table`.

mod exec;
mod loader;
mod table;

pub use exec::{Arguments, Program};
pub use table::{
    Attribute, attributes, check_killed, info, inspect, is_killed, kill, print_all, set_attribute,
    wait,
};
use xv6_abi::disk::ROOTINO;
use xv6_abi::param::NOFILE;

use crate::cpu::InterruptsOff;
use crate::cpu::thread::Slot;
use crate::cpu::vector::{A0, UserRegisters, run_user};
use crate::error::{Error, Result};
use crate::file::{self, Directory, File};
use crate::memory::AddressSpace;
use crate::sync::Shared;
use crate::trap;

pub type Pid = i32;

pub struct Process {
    pub pid: Pid,
    pub registers: UserRegisters,
    pub space: AddressSpace,
    pub files: [Option<Shared<File>>; NOFILE],
    pub cwd: Shared<Directory>,
    /// Whether the program knows that `sbrk` has a second argument.
    pub knows_lazy_sbrk: bool,
    /// Set by the `exit` call.
    pub exit_status: Option<i32>,
}

impl Process {
    pub fn fork(&mut self) -> Result<Pid> {
        table::add(Some(crate::sched::current()), |pid| {
            let mut registers = self.registers.clone();
            registers.x[A0] = 0;
            let (space, files, cwd) =
                (self.space.duplicate()?, self.files.clone(), self.cwd.clone());
            Ok(Some(Self { pid, registers, space, files, cwd, ..*self }))
        })
    }

    /// Replaces the program. Nothing can fail by now.
    pub fn exec(&mut self, program: Program) {
        table::rename(program.name);
        crate::sched::exec(program.id);
        program.space.activate();
        (self.space, self.registers) = (program.space, program.registers);
        self.knows_lazy_sbrk = program.knows_lazy_sbrk;
    }

    pub fn file(&self, fd: i32) -> Result<Shared<File>> {
        self.files.get(fd as usize).cloned().flatten().ok_or(Error::BadDescriptor)
    }

    /// The descriptors that are not in use, lowest first.
    pub fn free_descriptors(&self) -> impl Iterator<Item = usize> {
        (0..NOFILE).filter(|&fd| self.files[fd].is_none())
    }

    /// Goes between user mode and the kernel until the process ends, and frees
    /// all that it has. Returns its exit status.
    fn run(mut self) -> i32 {
        self.space.activate();
        loop {
            // With interrupts off, a kill after the check interrupts user mode.
            let off = InterruptsOff::new();
            if is_killed() {
                return -1;
            }
            let trap = run_user(&mut self.registers, &off);
            drop(off);
            if trap::in_user(&mut self, trap).is_err() {
                return -1;
            }
            if let Some(status) = self.exit_status {
                return status;
            }
        }
    }

    /// Mounting the disk sleeps, so it is the first process that does it.
    fn first() -> Result<Self> {
        file::mount();
        let mut arguments = Arguments::new()?;
        arguments.push(b"/init")?;
        let Program { space, registers, name, knows_lazy_sbrk, .. } =
            Program::load(ROOTINO, b"/init", arguments)?;
        table::rename(name);
        let (files, cwd) = (Default::default(), Directory::open(ROOTINO, b"/")?);
        Ok(Self { pid: 1, registers, space, files, cwd, knows_lazy_sbrk, exit_status: None })
    }
}

pub fn spawn_init() {
    table::add(None, |_| Ok(None)).expect("the table is empty at boot");
}

/// The whole life of a process's thread.
pub fn begin(slot: Slot) -> ! {
    let process = table::take_newborn(slot).map_or_else(Process::first, Ok);
    table::exit(match process {
        Ok(process) => process.run(),
        Err(Error::Fs(error)) => fatal!("cannot start /init: {error}"),
        Err(_) => fatal!("cannot start /init: it is not an xv6 program"),
    })
}
