//! No command has lost a flag.

use std::collections::BTreeMap;
use std::process::Command;

use sjfcfs_guest::linux::host_binary;
use sjfcfs_tests::output_of;

use crate::fixture_text;

fn help(command: &str) -> String {
    let program = ["sjfcfs", "scx_sjfcfs"].into_iter().find(|&name| command.starts_with(name));
    let mut program = Command::new(host_binary(program.unwrap()).unwrap());
    output_of(program.args(command.split(' ').skip(1)).arg("--help"))
}

/// A line of help that begins with a flag, in the form that `flags.txt` has.
fn flag_of(line: &str) -> Option<String> {
    let usage = line.trim_start().split("  ").next().filter(|usage| usage.starts_with('-'))?;
    // An optional value is left out.
    let usage = usage.split(" [").next()?.trim_end_matches("...");
    Some(usage.split_once(" <").map_or(usage.into(), |(flag, _)| format!("{flag} <VALUE>")))
}

#[test]
fn every_released_flag_is_still_offered() {
    let released = fixture_text("51f05e7", "flags.txt");
    let mut helps = BTreeMap::new();
    for (command, flag) in released.lines().map(|line| line.split_once(':').unwrap()) {
        let help = helps.entry(command).or_insert_with(|| help(command));
        assert!(help.lines().filter_map(flag_of).any(|it| it == flag), "no {flag} in:\n{help}");
    }
    assert_eq!(helps.len(), 11);
}
