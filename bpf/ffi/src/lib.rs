// SPDX-License-Identifier: GPL-2.0-only

//! Joins the scheduler to the C of `../hooks`; this crate decides nothing. It is compiled to LLVM
//! bitcode and inlined into the hooks, and on the host it writes their `sched.h`.

#![no_std]

#[macro_use]
mod header;

mod events;
mod kernel;
mod memory;
mod subprograms;
mod types;

/// Writes `sched.h`.
pub fn write_header(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
    writeln!(out, "/* Generated from bpf/ffi. */\n#pragma once\n\n#include <scx/common.bpf.h>\n")?;
    types::write_constants(out)?;
    types::write_structs(out)?;
    memory::write_imports(out)?;
    kernel::write_imports(out)?;
    events::write_exports(out)?;
    subprograms::write_definitions(out)
}
