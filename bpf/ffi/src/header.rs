// SPDX-License-Identifier: GPL-2.0-only

//! Macros that define the C interface and, from the same words, write its header.

use core::fmt::{Result, Write};

/// A type that C has a name for.
pub trait CType {
    fn write(out: &mut dyn Write) -> Result;
}

macro_rules! c_names {
    ($($type:ty => $name:expr),+) => {
        $(impl $crate::header::CType for $type {
            fn write(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
                out.write_str($name)
            }
        })+
    };
}

c_names!(() => "void", bool => "bool", u32 => "u32", u64 => "u64", i32 => "s32", i64 => "s64");

impl<const N: usize> CType for [u8; N] {
    fn write(out: &mut dyn Write) -> Result {
        write!(out, "typeof(u8[{N}])")
    }
}

impl<T: CType> CType for &T {
    fn write(out: &mut dyn Write) -> Result {
        out.write_str("const ").and_then(|()| <&mut T>::write(out))
    }
}

impl<T: CType> CType for &mut T {
    fn write(out: &mut dyn Write) -> Result {
        T::write(out).and_then(|()| out.write_str(" *"))
    }
}

/// A pointer that may be null.
impl<T: CType> CType for Option<&T> {
    fn write(out: &mut dyn Write) -> Result {
        <&T>::write(out)
    }
}

impl<T: CType> CType for extern "C" fn() -> T {
    fn write(out: &mut dyn Write) -> Result {
        out.write_str("typeof(")?;
        T::write(out).and_then(|()| out.write_str(" (*)(void))"))
    }
}

/// Writes the type of the field that `_field` selects.
pub fn write_field_type<S, F: CType>(out: &mut dyn Write, _field: fn(&S) -> &F) -> Result {
    F::write(out)
}

/// Names structs for C, and defines `write_structs`. One that lists no fields is
/// opaque. The header asserts each size and offset, so the two layouts cannot differ.
macro_rules! structs {
    ($($type:ident as $name:ident $({ $($field:ident),+ })?;)+) => {
        c_names!($($type => concat!("struct ", stringify!($name))),+);

        fn write_structs(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
            $(
                let (name, size) = (stringify!($name), size_of::<$type>());
                let offsets: &[(&str, usize)] =
                    &[$($((stringify!($field), core::mem::offset_of!($type, $field))),+)?];
                writeln!(out, "\nstruct {name} {{")?;
                $($(
                    header::write_field_type(out, |value: &$type| &value.$field)?;
                    writeln!(out, " {};", stringify!($field))?;
                )+)?
                if offsets.is_empty() {
                    writeln!(out, "u64 opaque[{}];", size / 8)?;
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

/// Defines functions for C to call, and `write_prototypes`.
macro_rules! functions {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)+) => {
        $(
            // SAFETY: the BPF object is all that these are linked into, and its C has
            // only the header's declarations of them.
            #[cfg_attr(target_arch = "bpf", unsafe(no_mangle))]
            pub extern "C" fn $name($($argument: $type),*) $(-> $result)? $body
        )+

        #[allow(unused_parens)]
        fn write_prototypes(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
            $(
                <($($result)?) as header::CType>::write(out)?;
                let mut before = concat!(" ", stringify!($name), "(");
                $(
                    out.write_str(core::mem::replace(&mut before, ", "))?;
                    <$type as header::CType>::write(out)?;
                    write!(out, " {}", stringify!($argument))?;
                )*
                writeln!(out, ");")?;
            )+
            Ok(())
        }
    };
}
