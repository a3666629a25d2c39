//! `wc [FILE...]` counts lines, words and bytes.

#![no_std]
#![no_main]

use xv6_user::io;
use xv6_user::prelude::*;

xv6_user::main!(run);

fn run(paths: &[&str]) -> Outcome {
    io::for_each_input(paths, |fd, name| {
        let (mut lines, mut words, mut bytes, mut in_word) = (0, 0, 0, false);
        io::read_pieces(fd, |piece| {
            for byte in piece {
                let was_in_word = core::mem::replace(&mut in_word, !byte.is_ascii_whitespace());
                words += usize::from(in_word && !was_in_word);
                lines += usize::from(*byte == b'\n');
            }
            bytes += piece.len();
            Ok(())
        })?;
        println!("{lines} {words} {bytes} {name}");
        Ok(())
    })
}
