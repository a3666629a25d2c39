//! The shell. It reads commands from standard input, or from the file named.

#![no_std]
#![no_main]

mod execute;
mod parse;

use xv6_abi::stat::T_DEVICE;
use xv6_user::io;
use xv6_user::prelude::*;

xv6_user::main!(run);

/// A byte at a time, so that what follows the line is left for the command.
fn read_line() -> Option<String> {
    let (mut line, mut byte) = (Vec::new(), [0]);
    while line.last() != Some(&b'\n') && sys::read(sys::STDIN, &mut byte) == Ok(1) {
        line.push(byte[0]);
    }
    (!line.is_empty()).then(|| String::from_utf8_lossy(&line).into())
}

fn run_line(line: &str) {
    match parse::parse(line) {
        Ok(list) => _ = execute::list(&list),
        Err(error) => eprintln!("sh: {error}"),
    }
}

fn run(arguments: &[&str]) -> Outcome {
    if let Some(path) = arguments.first() {
        String::from_utf8_lossy(&io::with_file(path, io::read_to_end)?).lines().for_each(run_line);
        return Ok(());
    }
    let interactive = sys::fstat(sys::STDIN).is_ok_and(|stat| stat.r#type == T_DEVICE);
    loop {
        if interactive {
            _ = sys::write(sys::STDERR, b"$ ");
        }
        let Some(line) = read_line() else { return Ok(()) };
        run_line(&line);
    }
}
