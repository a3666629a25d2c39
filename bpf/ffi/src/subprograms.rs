// SPDX-License-Identifier: GPL-2.0-only

//! Making BPF functions of the scheduler's subprograms.
//!
//! The verifier takes a function on its own only if it has type information, and rustc's is not of
//! a kind that the kernel accepts. So each is a C function of one line, into which the Rust is inlined.

use sjfcfs_sched::subprograms::types::*;
use sjfcfs_sched::{Subprograms, with_subprograms};

use crate::memory::Bpf;

/// What a subprogram returns must be a number.
trait Number {
    fn into_number(self) -> u64;
    fn from_number(number: u64) -> Self;
}

macro_rules! numbers {
    ($($type:ty: |$value:pat_param| $into:expr, |$number:pat_param| $from:expr;)+) => {
        $(impl Number for $type {
            fn into_number(self) -> u64 {
                let $value = self;
                $into
            }

            fn from_number($number: u64) -> Self {
                $from
            }
        })+
    };
}

numbers! {
    (): |()| 0, |_| {};
    bool: |value| value.into(), |number| number != 0;
    u32: |value| value.into(), |number| number as u32;
    u64: |value| value, |number| number;
    i64: |value| value as u64, |number| number as i64;
    Option<u32>: |value| value.map_or(u64::MAX, u64::from), |number| (number != u64::MAX).then_some(number as u32);
}

macro_rules! define {
    ($($part:ident::$module:ident::$name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)+) => {
        impl Subprograms for Bpf {
            $(fn $name(&self, $($argument: $type),*) $(-> $result)? {
                // SAFETY: `write_definitions` defines it, with this signature.
                #[allow(improper_ctypes)]
                unsafe extern "C" {
                    #[link_name = concat!("sched_", stringify!($name))]
                    safe fn subprogram($($argument: $type),*) -> u64;
                }

                // SAFETY: only that definition has this name.
                #[cfg_attr(target_arch = "bpf", unsafe(export_name = concat!("body_of_", stringify!($name))))]
                #[allow(dead_code)]
                extern "C" fn body($($argument: $type),*) -> u64 {
                    sjfcfs_sched::$part::$module::$name(&Bpf, $($argument),*).into_number()
                }

                Number::from_number(subprogram($($argument),*))
            })+
        }

        /// They are weak so that LLVM leaves their arguments and results alone.
        pub fn write_definitions(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
            $(
                let (name, arguments) = (stringify!($name), stringify!($($argument),*));
                write_signature!(out, format_args!("body_of_{name}"), ($($argument: $type),*), u64, tagged: false);
                out.write_str(";\n__weak __noinline ")?;
                write_signature!(out, format_args!("sched_{name}"), ($($argument: $type),*), u64, tagged: true);
                writeln!(out, " {{ return body_of_{name}({arguments}); }}")?;
            )+
            Ok(())
        }
    };
}

with_subprograms!(define);
