//! Defining things in Rust so that they can be printed as C.

use core::fmt::{Result, Write};

/// A type that C can declare.
pub trait CType {
    const NAME: &str;
    /// The length, if it is an array.
    const LENGTH: Option<usize> = None;
}

macro_rules! c_types {
    ($($rust:ty = $c:literal),+) => { $(impl CType for $rust { const NAME: &str = $c; })+ };
}

c_types!(u8 = "char", i16 = "short", u16 = "unsigned short", i32 = "int");
c_types!(u32 = "unsigned int", u64 = "unsigned long");

impl<T: CType, const N: usize> CType for [T; N] {
    const NAME: &str = T::NAME;
    const LENGTH: Option<usize> = Some(N);
}

pub(crate) fn write_field<T: CType>(out: &mut dyn Write, name: &str) -> Result {
    write!(out, "  {} {}", T::NAME, name.trim_start_matches("r#"))?;
    T::LENGTH.map_or(Ok(()), |length| write!(out, "[{length}]"))?;
    writeln!(out, ";")
}

/// Defines constants and plain-data structs, and `write_c`, which prints them.
macro_rules! header {
    (
        $($(#[$const_doc:meta])* const $constant:ident: $type:ty = $value:expr;)*
        $(struct $name:ident as $c_name:ident {
            $($(#[$field_doc:meta])* $field:ident: $field_type:ty,)+
        })*
    ) => {
        $($(#[$const_doc])* pub const $constant: $type = $value;)*
        $(
            #[doc = concat!("`struct ", stringify!($c_name), "` in C.")]
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
            #[repr(C)]
            pub struct $name { $($(#[$field_doc])* pub $field: $field_type,)+ }
        )*

        /// Prints this module as the body of a C header.
        pub fn write_c(out: &mut dyn core::fmt::Write) -> core::fmt::Result {
            $(
                // A signed long, so that arithmetic on an address does not wrap at 32 bits.
                let suffix = if i32::try_from($constant as u64).is_ok() { "" } else { "L" };
                writeln!(out, "#define {} {}{suffix}", stringify!($constant), $constant)?;
            )*
            $(
                writeln!(out, "struct {} {{", stringify!($c_name))?;
                $($crate::c::write_field::<$field_type>(out, stringify!($field))?;)+
                writeln!(out, "}};")?;
            )*
            Ok(())
        }
    };
}

/// Prints the body of a header.
pub type Generator = fn(&mut dyn Write) -> Result;

/// The generated headers, by the names that programs include.
pub const HEADERS: &[(&str, Generator)] = &[
    ("kernel/attributes.h", crate::attributes::write_c),
    ("kernel/fcntl.h", crate::fcntl::write_c),
    ("kernel/fs.h", crate::disk::write_c),
    ("kernel/memlayout.h", crate::memlayout::write_c),
    ("kernel/param.h", crate::param::write_c),
    ("kernel/sched.h", crate::sched::write_header),
    ("kernel/stat.h", crate::stat::write_c),
    ("kernel/syscall.h", crate::syscall::write_c),
    ("kernel/vm.h", crate::vm::write_c),
];
