//! `grep PATTERN [FILE...]` prints the lines that match. A pattern may use `^`, `.`, `*` and `$`.

#![no_std]
#![no_main]

use xv6_user::io;
use xv6_user::prelude::*;

xv6_user::main!(run);

struct Pattern {
    at_start: bool,
    at_end: bool,
    /// A byte to match, and whether a star follows it.
    atoms: Vec<(u8, bool)>,
}

impl Pattern {
    fn new(text: &str) -> Self {
        let (start, end) = (text.strip_prefix('^'), text.ends_with('$'));
        let body = start.unwrap_or(text).as_bytes();
        let mut atoms: Vec<(u8, bool)> = Vec::new();
        for &byte in &body[..body.len() - usize::from(end)] {
            match atoms.last_mut() {
                Some((_, starred)) if byte == b'*' => *starred = true,
                _ => atoms.push((byte, false)),
            }
        }
        Self { at_start: start.is_some(), at_end: end, atoms }
    }

    /// Follows every way of matching at once: `reached[n]` is whether the first
    /// `n` atoms can match up to here. So no pattern takes exponential time.
    fn matches(&self, line: &[u8]) -> bool {
        let count = self.atoms.len();
        let mut reached = vec![false; count + 1];
        for position in 0..=line.len() {
            reached[0] |= position == 0 || !self.at_start;
            (0..count).for_each(|n| reached[n + 1] |= reached[n] && self.atoms[n].1);
            if core::mem::take(&mut reached[count]) && (position == line.len() || !self.at_end) {
                return true;
            }
            for (n, &(atom, starred)) in self.atoms.iter().enumerate().rev() {
                let step = reached[n] && (atom == b'.' || line.get(position) == Some(&atom));
                reached[n] = step && starred;
                reached[n + 1] |= step;
            }
        }
        false
    }
}

fn run(arguments: &[&str]) -> Outcome {
    let (pattern, paths) = arguments.split_first().ok_or("usage: grep PATTERN [FILE...]")?;
    let pattern = Pattern::new(pattern);
    let consider = |mut line: Vec<u8>| {
        if !pattern.matches(&line) {
            return Ok(());
        }
        line.push(b'\n');
        io::output(&line)
    };
    io::for_each_input(paths, |fd, _| {
        let mut line = Vec::new();
        io::read_pieces(fd, |piece| {
            for &byte in piece {
                match byte {
                    b'\n' => consider(core::mem::take(&mut line))?,
                    _ => line.push(byte),
                }
            }
            Ok(())
        })?;
        if line.is_empty() { Ok(()) } else { consider(line) }
    })
}
