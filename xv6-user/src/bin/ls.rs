//! `ls [PATH...]` lists names, each with its type, inode and size.

#![no_std]
#![no_main]

use xv6_abi::disk::{DIRSIZ, Dirent};
use xv6_abi::stat::{Stat, T_DIR};
use xv6_abi::until_nul;
use xv6_user::io;
use xv6_user::prelude::*;

xv6_user::main!(run);

fn stat(path: &[u8]) -> Result<Stat, String> {
    io::with_file(path, |fd| sys::fstat(fd).or(Err("cannot stat".into())))
}

fn show(name: &[u8], stat: Stat) {
    let name = String::from_utf8_lossy(name).replace(char::is_control, "?");
    println!("{name:DIRSIZ$} {} {} {}", stat.r#type, stat.ino, stat.size);
}

fn list(path: &str) -> Outcome {
    let own = stat(path.as_bytes())?;
    if own.r#type != T_DIR {
        show(path.as_bytes(), own);
        return Ok(());
    }
    let mut outcome = Ok(());
    for entry in io::with_file(path, io::read_to_end)?.chunks_exact(size_of::<Dirent>()) {
        let entry: Dirent = bytemuck::pod_read_unaligned(entry);
        let name = until_nul(&entry.name);
        if entry.inum != 0 {
            let found = stat(&[path.as_bytes(), b"/", name].concat());
            outcome = outcome.and(found.map(|stat| show(name, stat)));
        }
    }
    outcome
}

fn run(paths: &[&str]) -> Outcome {
    xv6_user::for_each(if paths.is_empty() { &["."] } else { paths }, list)
}
