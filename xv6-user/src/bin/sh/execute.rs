//! Running commands. Each function returns an exit status.

use xv6_abi::fcntl::{O_CREATE, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY};
use xv6_abi::stat::T_FILE;
use xv6_user::io;
use xv6_user::prelude::*;
use xv6_user::sys::{STDIN, STDOUT};

use crate::parse::{Command, Pipeline, Redirect};

pub fn list(pipelines: &[Pipeline]) -> i32 {
    pipelines.iter().map(|pipeline| report(run(pipeline))).fold(0, |_, status| status)
}

fn report(result: Result<i32, String>) -> i32 {
    result.unwrap_or_else(|error| {
        eprintln!("sh: {error}");
        1
    })
}

fn run(pipeline: &Pipeline) -> Result<i32, String> {
    if let ([command], false) = (&pipeline.commands[..], pipeline.background)
        && let Some(result) = builtin(&command.words)
    {
        return result;
    }
    let child = sys::spawn(|| report(connect(&pipeline.commands))).or(Err("cannot fork"))?;
    Ok(if pipeline.background { 0 } else { sys::wait_for(child).unwrap_or(1) })
}

/// The commands that must act on the shell's own process.
fn builtin(words: &[String]) -> Option<Result<i32, String>> {
    let (name, argument) = (words.first()?, words.get(1).map(String::as_str));
    Some(match name.as_str() {
        "cd" => {
            let path = argument.unwrap_or("/");
            sys::chdir(path).map(|()| 0).map_err(|_| format!("cannot cd to {path}"))
        }
        "wait" => Ok(core::iter::from_fn(|| sys::wait().ok()).fold(0, |_, (_, status)| status)),
        "exit" => match argument.map_or(Ok(0), str::parse) {
            Ok(status) => sys::exit(status),
            Err(_) => Err("exit needs a number".into()),
        },
        _ => return None,
    })
}

/// In a child: runs the commands, each one's output being the next one's input.
fn connect(commands: &[Command]) -> Result<i32, String> {
    if let [only] = commands {
        return become_command(only);
    }
    let mut last = 0;
    for (index, command) in commands.iter().enumerate() {
        let is_last = index + 1 == commands.len();
        let pipe = (!is_last).then(sys::pipe).transpose().or(Err("cannot make a pipe"))?;
        let child = || {
            if let Some([reader, writer]) = pipe {
                _ = sys::close(reader);
                replace(STDOUT, writer);
            }
            report(become_command(command))
        };
        last = sys::spawn(child).or(Err("cannot fork"))?;
        if let Some([reader, writer]) = pipe {
            _ = sys::close(writer);
            replace(STDIN, reader);
        }
    }
    // A writer must find out when the last command has stopped reading.
    _ = sys::close(STDIN);
    let status = sys::wait_for(last).unwrap_or(1);
    while sys::wait().is_ok() {}
    Ok(status)
}

/// Moves `fd` to `standard`, which `dup` picks because it is the lowest that is free.
fn replace(standard: Fd, fd: Fd) {
    _ = sys::close(standard);
    _ = sys::dup(fd);
    _ = sys::close(fd);
}

fn redirect(how: Redirect, path: &str) -> Outcome {
    let (standard, flags) = match how {
        Redirect::Read => (STDIN, O_RDONLY),
        Redirect::Write => (STDOUT, O_WRONLY | O_CREATE | O_TRUNC),
        Redirect::Append => (STDOUT, O_RDWR | O_CREATE),
    };
    let fd = sys::open(path, flags).map_err(|_| format!("cannot open {path}"))?;
    if how == Redirect::Append && sys::fstat(fd).is_ok_and(|stat| stat.r#type == T_FILE) {
        // xv6 has no seek.
        io::read_pieces(fd, |_| Ok(()))?;
    }
    replace(standard, fd);
    Ok(())
}

/// In a child. A program is looked for here, then in the root directory.
fn become_command(command: &Command) -> Result<i32, String> {
    command.redirections.iter().try_for_each(|(how, path)| redirect(*how, path))?;
    if let Some(group) = &command.group {
        return Ok(list(group));
    }
    let Some(name) = command.words.first() else { return Ok(0) };
    builtin(&command.words).unwrap_or_else(|| {
        sys::exec(name, &command.words);
        if !name.contains('/') {
            sys::exec(&format!("/{name}"), &command.words);
        }
        Err(format!("exec {name} failed"))
    })
}
