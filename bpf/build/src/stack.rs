// SPDX-License-Identifier: GPL-2.0-only

//! How much stack a BPF object needs. The kernel allows 512 bytes for a whole chain of calls.

use std::collections::HashMap;

use anyhow::{Context, Result};
use object::{Object, ObjectSection, ObjectSymbol, RelocationTarget, SymbolKind};

const INSTRUCTION: usize = 8;
const FRAME_POINTER: u8 = 10;
/// The verifier rounds each frame up to this.
const FRAME_ALIGNMENT: u32 = 16;
const MOVE: u8 = 0xbf;
const ADD_CONSTANT: u8 = 0x07;
const CALL: u8 = 0x85;

struct Function<'a> {
    frame: u32,
    callees: Vec<&'a str>,
}

/// The deepest use of the frame pointer: as a base, or as an address that is worked out from it.
fn frame_of(code: &[u8]) -> u32 {
    let (mut frame, mut copy) = (0, None);
    for &[opcode, registers, low, high, constant @ ..] in code.as_chunks::<INSTRUCTION>().0 {
        let (to, from) = (registers & 15, registers >> 4);
        let offset = match opcode {
            ADD_CONSTANT if copy == Some(to) => i32::from_le_bytes(constant),
            _ if [to, from].contains(&FRAME_POINTER) => i16::from_le_bytes([low, high]).into(),
            _ => 0,
        };
        frame = frame.max(-offset);
        copy = (opcode == MOVE && from == FRAME_POINTER).then_some(to);
    }
    (frame as u32).next_multiple_of(FRAME_ALIGNMENT)
}

/// Its bytes, and its functions from the outermost.
fn deepest_from<'a>(
    name: &'a str,
    functions: &HashMap<&'a str, Function<'a>>,
) -> (u32, Vec<&'a str>) {
    let Some(function) = functions.get(name) else { return (0, Vec::new()) };
    let (bytes, inner) = function
        .callees
        .iter()
        .map(|callee| deepest_from(callee, functions))
        .max()
        .unwrap_or_default();
    (function.frame + bytes, [vec![name], inner].concat())
}

/// The chain of calls in an ELF file that needs most: its bytes, and its functions.
pub fn deepest_stack(elf: &[u8]) -> Result<(u32, Vec<&str>)> {
    let (file, mut functions) = (object::File::parse(elf)?, HashMap::new());
    for symbol in
        file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text && symbol.is_definition())
    {
        let section =
            file.section_by_index(symbol.section_index().context("a function has no section")?)?;
        let (code, range) = (section.data()?, symbol.address()..symbol.address() + symbol.size());
        let mut callees = Vec::new();
        for (at, relocation) in section.relocations().filter(|(at, _)| range.contains(at)) {
            if let (CALL, RelocationTarget::Symbol(callee)) =
                (code[at as usize], relocation.target())
            {
                callees.push(file.symbol_by_index(callee)?.name()?);
            }
        }
        let frame = frame_of(&code[range.start as usize..range.end as usize]);
        functions.insert(symbol.name()?, Function { frame, callees });
    }
    functions.keys().map(|name| deepest_from(name, &functions)).max().context("it has no functions")
}
