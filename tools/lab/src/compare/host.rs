//! Borrowing the host from the scheduler that it has.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use anyhow::{Result, ensure};
use sjfcfs_common::sched_ext;
use sjfcfs_measure::host::find_program;

use crate::text::{log, printable};

/// While this lives, no sched_ext scheduler of the host's own is attached.
pub struct Loan(Option<Child>);

impl Loan {
    /// `scx_sjfcfs` stands aside until its input is closed, so it comes back even if we are killed.
    pub fn take() -> Result<Self> {
        let Some(name) = sched_ext::scheduler() else { return Ok(Self(None)) };
        ensure!(
            name.starts_with("sjfcfs"),
            "{} is attached, and could not be put back afterwards: stop it first, and name it in --schedulers",
            printable(&name)
        );
        let mut command = Command::new(find_program("scx_sjfcfs")?);
        command.arg("stand-aside").stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0);
        let mut child = command.spawn()?;
        let answer = child.stdout.take().and_then(|out| BufReader::new(out).lines().next());
        let loan = Self(Some(child));
        ensure!(answer.is_some(), "scx_sjfcfs is attached, and did not stand aside: stop it first");
        log("scx_sjfcfs is standing aside until the comparison ends");
        Ok(loan)
    }
}

impl Drop for Loan {
    /// Waiting closes its input, and it exits once the scheduler is back.
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|child| _ = child.wait());
    }
}
