//! What the kernel, user programs and mkfs must agree on, defined once. The C
//! headers are generated from these definitions.
//!
//! The binary interface and the disk format are those of MIT's xv6-riscv.

#![no_std]
#![forbid(unsafe_code)]

#[macro_use]
pub mod c;
pub mod disk;
pub mod sched;
pub mod syscall;

/// The sizes of the kernel's tables.
pub mod param {
    header! {
        /// Processes.
        const NPROC: usize = 64;
        const NCPU: usize = 8;
        /// Open files in one process.
        const NOFILE: usize = 16;
        /// Open files in all.
        const NFILE: usize = 100;
        /// Inodes in use at once, as open files or working directories.
        const NINODE: usize = NFILE + NPROC;
        /// Major device numbers.
        const NDEV: usize = 10;
        /// The device number of the only disk.
        const ROOTDEV: i32 = 1;
        /// Arguments to `exec`, with the null pointer that ends them.
        const MAXARG: usize = 32;
        /// Blocks that a file system operation other than a write may change.
        const MAXOPBLOCKS: usize = 10;
        /// Bytes in a path, with its NUL.
        const MAXPATH: usize = 128;
        /// Pages of stack, unless a program's ELF header asks for more.
        const USERSTACK: usize = 1;
    }
}

/// A process's view of memory.
pub mod memlayout {
    header! {
        const PGSIZE: usize = 4096;
        /// The end of the lower half of an Sv39 address space.
        const MAXVA: usize = 1 << 38;
        /// The most a process can grow to. MIT's kernel keeps two pages of its own here.
        const TRAPFRAME: usize = MAXVA - 2 * PGSIZE;
        /// The physical address of RAM.
        const KERNBASE: usize = 0x8000_0000;
        /// The end of RAM.
        const PHYSTOP: usize = KERNBASE + (128 << 20);
    }
}

/// Flags for `open`.
pub mod fcntl {
    header! {
        const O_RDONLY: i32 = 0;
        const O_WRONLY: i32 = 0x001;
        const O_RDWR: i32 = 0x002;
        const O_CREATE: i32 = 0x200;
        const O_TRUNC: i32 = 0x400;
    }
}

/// The second argument of `sbrk`.
pub mod vm {
    header! {
        const SBRK_EAGER: i32 = 1;
        /// Pages are allocated when they are first touched.
        const SBRK_LAZY: i32 = 2;
    }
}

/// What `fstat` reports.
pub mod stat {
    header! {
        const T_DIR: i16 = 1;
        const T_FILE: i16 = 2;
        const T_DEVICE: i16 = 3;
        /// The console's major device number.
        const CONSOLE: i16 = 1;

        struct Stat as stat {
            dev: i32,
            ino: u32,
            r#type: i16,
            nlink: i16,
            _padding: u32,
            size: u64,
        }
    }
}

/// What a process has asked of the scheduler.
pub mod attributes {
    header! {
        const MAX_TICKETS: u32 = sjfcfs_policy::Task::MAX_WEIGHT;

        struct ProcAttr as procattr {
            priority: i32,
            /// As last set. It gave the other two their values.
            nice: i32,
            tickets: i32,
        }
    }
}

/// What the edf and rm policies go by. Times are in nanoseconds, and 0 is none.
pub mod realtime {
    header! {
        /// The longest deadline or period, which is about 146 years.
        const MAX_REALTIME: u64 = 1 << 62;

        struct RealTime as realtime {
            /// From the start of each burst.
            deadline: u64,
            period: u64,
        }
    }
}

/// What the host tells the kernel, beside the bytes that a user types.
pub mod boot {
    /// Ticks a second, unless the kernel's command line says `hz=N`.
    pub const DEFAULT_HZ: u64 = 10;
    pub const MAX_HZ: u64 = 1000;
    /// With `piped` on the command line, this byte (ASCII's file separator) follows
    /// the last of the input. The machine powers off when a process reads that far.
    pub const END_OF_INPUT: u8 = 0x1c;
}

/// A fixed-size name without the NULs that pad it.
pub fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len())]
}

/// As much of `name` as fits, padded with NULs.
pub fn padded<const N: usize>(name: &[u8]) -> [u8; N] {
    core::array::from_fn(|i| name.get(i).copied().unwrap_or(0))
}
