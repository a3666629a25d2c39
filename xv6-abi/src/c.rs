//! Defining things in Rust so that they can be printed as C.

use core::fmt::{Result, Write};

/// A type that C can declare.
pub trait CType {
    /// For an array, that of its elements.
    const NAME: &str;

    /// Prints what follows the name in an array's declaration, such as `[64][16]`.
    fn write_lengths(_out: &mut dyn Write) -> Result {
        Ok(())
    }
}

macro_rules! c_types {
    ($($rust:ty = $c:literal),+) => { $(impl CType for $rust { const NAME: &str = $c; })+ };
}

c_types!(i8 = "signed char", i16 = "short", i32 = "int", i64 = "long");
c_types!(u8 = "char", u16 = "unsigned short", u32 = "unsigned int", u64 = "unsigned long");

impl<T: CType, const N: usize> CType for [T; N] {
    const NAME: &str = T::NAME;

    fn write_lengths(out: &mut dyn Write) -> Result {
        write!(out, "[{N}]")?;
        T::write_lengths(out)
    }
}

pub(crate) fn write_field<T: CType>(out: &mut dyn Write, name: &str) -> Result {
    write!(out, "  {} {}", T::NAME, name.trim_start_matches("r#"))?;
    T::write_lengths(out)?;
    writeln!(out, ";")
}

/// Defines constants and plain-data structs, and `write_c`, which prints them. A field is a
/// whole number, an earlier struct, or an array of any of these. There may be no gap between fields.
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
            #[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
            #[repr(C)]
            pub struct $name { $($(#[$field_doc])* pub $field: $field_type,)+ }

            // It cannot be derived for an array of more than 32.
            impl Default for $name {
                fn default() -> Self {
                    bytemuck::Zeroable::zeroed()
                }
            }

            impl $crate::c::CType for $name {
                const NAME: &str = concat!("struct ", stringify!($c_name));
            }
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
    ("kernel/realtime.h", crate::realtime::write_c),
    ("kernel/sched.h", crate::sched::write_header),
    ("kernel/stat.h", crate::stat::write_c),
    ("kernel/syscall.h", crate::syscall::write_c),
    ("kernel/vm.h", crate::vm::write_c),
];

#[cfg(test)]
mod tests {
    extern crate std;

    header! {
        struct Span as span {
            start: i64,
        }

        struct Table as table {
            tickets: [i32; 64],
            names: [[u8; 16]; 64],
            spans: [Span; 100],
        }
    }

    #[test]
    fn a_struct_may_hold_long_arrays_of_numbers_arrays_and_structs() {
        let mut text = std::string::String::new();
        write_c(&mut text).unwrap();
        let table = "  int tickets[64];\n  char names[64][16];\n  struct span spans[100];\n";
        assert_eq!(
            text,
            std::format!("struct span {{\n  long start;\n}};\nstruct table {{\n{table}}};\n")
        );
        assert_eq!(bytemuck::bytes_of(&Table::default()), [0; 256 + 1024 + 800]);
    }
}
