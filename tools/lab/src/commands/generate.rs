//! `sjfcfs generate`.

use std::io::{Write, stdout};

use anyhow::Result;
use clap_complete::Shell;

pub fn run(what: &str, mut command: clap::Command) -> Result<()> {
    let mut text = Vec::new();
    match what.parse::<Shell>() {
        Ok(shell) => clap_complete::generate(shell, &mut command, "sjfcfs", &mut text),
        Err(_) => clap_mangen::Man::new(command).render(&mut text)?,
    }
    Ok(stdout().write_all(&text)?)
}
