// SPDX-License-Identifier: GPL-2.0-only

//! The commands that do not attach a scheduler themselves.

use std::cmp::Reverse;
use std::ffi::OsString;
use std::io::{IsTerminal, Write, stdout};
use std::os::unix::process::CommandExt;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::CommandFactory;
use clap_complete::Shell;
use sjfcfs_policy::{MS, Options, Settings};

use crate::cgroups::files::cgroup_of;
use crate::cli::{Cli, Generated, SettingFlags, Top};
use crate::control::{Request, Status, Task, ask};
use crate::{host, stats};

/// From the kernel's `uapi/linux/sched.h`.
const SCHED_EXT: libc::c_int = 7;

pub fn set(flags: &SettingFlags) -> Result<()> {
    let options = flags.options();
    ensure!(
        options != Options::default(),
        "nothing to set: give --alg, or an option such as --max-wait"
    );
    if let Some(algorithm) = options.algorithm {
        flags.settings(Settings::new(algorithm))?;
    }
    host::require_root("change the scheduler")?;
    let status: Status = ask(&Request::Set(options.to_string()))?;
    Ok(writeln!(stdout(), "{}", status.setting)?)
}

pub fn status(json: bool) -> Result<()> {
    let status: Status = ask(&Request::Status)?;
    let text = if json { serde_json::to_string(&status)? } else { summary(&status) };
    Ok(writeln!(stdout(), "{text}")?)
}

fn summary(status: &Status) -> String {
    let scope = if status.partial { "SCHED_EXT tasks only" } else { "all tasks" };
    let Status { setting, pid, restarts, metrics, not_honoured, .. } = status;
    let text = format!("{setting} ({scope}, pid {pid}, restarts {restarts})\n{metrics}");
    not_honoured.iter().fold(text, |text, what| format!("{text}\nnot honoured: {what}"))
}

pub fn monitor(interval: Duration) -> Result<()> {
    host::require_root("read the statistics socket")?;
    ask::<Status>(&Request::Status)?;
    stats::print_every(interval)
}

pub fn top(flags: &Top) -> Result<()> {
    host::require_root("list the scheduler's tasks")?;
    let once = flags.once || !stdout().is_terminal();
    loop {
        let (status, mut tasks): (Status, Vec<Task>) =
            (ask(&Request::Status)?, ask(&Request::Tasks)?);
        tasks.sort_by_key(|task| {
            (task.state == "sleep", Reverse(task.burst_ns.max(task.estimate_ns)))
        });
        let mut screen = format!("{}\n\n", summary(&status));
        screen += "    PID STATE     CPU WEIGHT ESTIMATE ms    BURST ms     WAIT ms NAME            CGROUP";
        let taken = 8 + 2 * status.not_honoured.len();
        let rows = if once { usize::MAX } else { terminal_rows().saturating_sub(taken) };
        tasks.iter().take(rows).for_each(|task| screen += &format!("\n{}", row(task)));
        writeln!(stdout(), "{}{screen}", if once { "" } else { "\x1b[H\x1b[2J" })?;
        if once {
            return Ok(());
        }
        std::thread::sleep(flags.interval);
    }
}

fn row(task: &Task) -> String {
    let [estimate, burst, wait] =
        [task.estimate_ns, task.burst_ns, task.wait_ns].map(|ns| ns as f64 / MS as f64);
    let Task { pid, state, cpu, weight, .. } = task;
    let [name, cgroup] = [&task.name, &cgroup_of(*pid).unwrap_or("-".into())]
        .map(|text| text.escape_debug().to_string());
    format!(
        "{pid:7} {state:9} {cpu:3} {weight:6} {estimate:11.3} {burst:11.3} {wait:11.3} {name:15} {cgroup}"
    )
}

fn terminal_rows() -> usize {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request writes only to `size`.
    unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &mut size) };
    if size.ws_row > 0 { size.ws_row.into() } else { 24 }
}

/// Becomes the command. Its children inherit the class.
pub fn run(command: &[OsString]) -> Result<()> {
    host::require_sched_ext()?;
    let ours = host::attached().is_some_and(|name| name.starts_with("sjfcfs"));
    ensure!(ours, "scx_sjfcfs is not attached: start it with 'sudo scx_sjfcfs --partial'");
    let priority: libc::c_int = 0;
    // SAFETY: the kernel's `struct sched_param` is one int, which it only reads.
    if unsafe { libc::syscall(libc::SYS_sched_setscheduler, 0, SCHED_EXT, &priority) } != 0 {
        return Err(std::io::Error::last_os_error()).context("cannot change to SCHED_EXT");
    }
    let (program, arguments) = command.split_first().context("no command was given")?;
    let error = std::process::Command::new(program).args(arguments).exec();
    Err(error).with_context(|| format!("cannot run {program:?}"))
}

pub fn generate(what: Generated) -> Result<()> {
    let shell = match what {
        Generated::Man => {
            return Ok(clap_mangen::Man::new(Cli::command()).section("8").render(&mut stdout())?);
        }
        Generated::Bash => Shell::Bash,
        Generated::Zsh => Shell::Zsh,
        Generated::Fish => Shell::Fish,
    };
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "scx_sjfcfs", &mut script);
    Ok(stdout().write_all(&script)?)
}
