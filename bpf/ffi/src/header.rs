// SPDX-License-Identifier: GPL-2.0-only

//! Macros that define the C interface and, from the same words, write its header.

use core::cell::Cell;
use core::fmt::{Result, Write};

/// A type that C has a name for.
pub trait CType {
    /// What the verifier must be told of an argument of a subprogram.
    const TAG: &'static str = "";

    fn write(out: &mut dyn Write) -> Result;
}

macro_rules! c_names {
    ($($type:ty => $name:expr),+ $(,)?) => {
        $(impl $crate::header::CType for $type {
            fn write(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
                out.write_str($name)
            }
        })+
    };
}

c_names!(() => "void", bool => "bool", u8 => "u8", u32 => "u32", u64 => "u64", i32 => "s32", i64 => "s64");

impl<T: CType, const N: usize> CType for [T; N] {
    fn write(out: &mut dyn Write) -> Result {
        out.write_str("typeof(")?;
        T::write(out)?;
        write!(out, "[{N}])")
    }
}

impl<T: CType> CType for Cell<T> {
    fn write(out: &mut dyn Write) -> Result {
        T::write(out)
    }
}

macro_rules! pointers {
    ($($pointer:ty => $tag:literal),+) => {
        $(impl<T: CType> CType for $pointer {
            const TAG: &'static str = $tag;

            fn write(out: &mut dyn Write) -> Result {
                T::write(out).and_then(|()| out.write_str(" *"))
            }
        })+
    };
}

pointers!(&T => " __arg_nonnull", &mut T => " __arg_nonnull", Option<&T> => "", *mut T => "");

/// Writes the type of the field that `_field` selects.
pub fn write_field_type<S, F: CType>(out: &mut dyn Write, _field: fn(&S) -> &F) -> Result {
    F::write(out)
}

/// Names structs for C, and defines `write_structs`. One that lists no fields is
/// opaque. The header asserts each size and offset, so the two layouts cannot differ.
macro_rules! structs {
    ($($type:ident as $name:ident $({ $($field:ident),+ })?;)+) => {
        c_names!($($type => concat!("struct ", stringify!($name))),+);

        pub fn write_structs(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
            $(
                let (name, size, align) = (stringify!($name), size_of::<$type>(), align_of::<$type>());
                let offsets: &[(&str, usize)] =
                    &[$($((stringify!($field), core::mem::offset_of!($type, $field))),+)?];
                writeln!(out, "\nstruct {name} {{")?;
                $($(
                    $crate::header::write_field_type(out, |value: &$type| &value.$field)?;
                    writeln!(out, " {};", stringify!($field))?;
                )+)?
                if offsets.is_empty() {
                    writeln!(out, "u{} opaque[{}];", 8 * align, size / align)?;
                }
                writeln!(out, "}};\n_Static_assert(sizeof(struct {name}) == {size}, \"\");")?;
                for (field, at) in offsets {
                    writeln!(out, "_Static_assert(offsetof(struct {name}, {field}) == {at}, \"\");")?;
                }
            )+
            Ok(())
        }
    };
}

/// Writes `RESULT NAME(ARGUMENTS)`, with the verifier's tags if `tagged`.
macro_rules! write_signature {
    ($out:ident, $name:expr, ($($argument:ident: $type:ty),*), $result:ty, tagged: $tagged:literal) => {{
        use $crate::header::CType;
        <$result as CType>::write($out)?;
        write!($out, " {}(", $name)?;
        #[allow(unused_mut)]
        let mut before = "";
        $(
            $out.write_str(core::mem::replace(&mut before, ", "))?;
            <$type as CType>::write($out)?;
            write!($out, " {}{}", stringify!($argument), if $tagged { <$type>::TAG } else { "" })?;
        )*
        $out.write_str(if before.is_empty() { "void)" } else { ")" })?;
    }};
}

macro_rules! result {
    () => {
        ()
    };
    ($result:ty) => {
        $result
    };
}

macro_rules! write_prototypes {
    ($writer:ident; $($name:ident($($argument:ident: $type:ty),*) $($result:ty)?;)+) => {
        pub fn $writer(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
            $(
                write_signature!(out, stringify!($name), ($($argument: $type),*), result!($($result)?), tagged: false);
                out.write_str(";\n")?;
            )+
            Ok(())
        }
    };
}

/// Defines functions for C to call, and `write_exports`.
macro_rules! exports {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)+) => {
        $(
            // SAFETY: the BPF object is all that these are linked into, and its C has
            // only the header's declarations of them.
            #[cfg_attr(target_arch = "bpf", unsafe(no_mangle))]
            #[allow(dead_code)]
            extern "C" fn $name($($argument: $type),*) $(-> $result)? $body
        )+

        write_prototypes!(write_exports; $($name($($argument: $type),*) $($result)?;)+);
    };
}

/// Declares functions that C defines, and `write_imports`.
macro_rules! imports {
    ($($safety:ident fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)+) => {
        // SAFETY: the C is compiled with these same declarations. The verifier proves that no use
        // of one that is marked safe reaches memory that it should not.
        #[allow(improper_ctypes)]
        unsafe extern "C" {
            $($safety fn $name($($argument: $type),*) $(-> $result)?;)+
        }

        write_prototypes!(write_imports; $($name($($argument: $type),*) $($result)?;)+);
    };
}
