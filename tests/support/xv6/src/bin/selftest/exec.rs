//! exec, of programs made here byte by byte.

use xv6_abi::fcntl::{O_CREATE, O_TRUNC, O_WRONLY};
use xv6_abi::memlayout::{MAXVA, TRAPFRAME};
use xv6_abi::param::MAXARG;
use xv6_user::prelude::*;

use crate::status_of;

crate::tests!(
    a_program_laid_out_as_in_2021_runs,
    sbrk_is_lazy_only_for_programs_that_can_mean_it,
    too_many_or_too_long_arguments_are_refused,
    malformed_programs_are_refused,
    randomly_damaged_programs_do_no_harm,
);

/// What [`run`] returns if `exec` does.
const REFUSED: i32 = 99;
const ECALL: u32 = 0x73;
/// `lui a0, 0x40000`: 1 GiB.
const A0_IS_HUGE: u32 = 0x4000_0537;
const EXIT_WITH_A0: [u32; 2] = [set(17, 2), ECALL];

// Offsets in the file that `program` makes.
const SEGMENT: usize = 64;
const SECTIONS: usize = 120;
const NAMES: usize = 248;
const CODE: usize = 264;

/// `li x<register>, value`.
const fn set(register: u32, value: u32) -> u32 {
    value << 20 | register << 7 | 0x13
}

fn patch(file: &mut [u8], offset: usize, width: usize, value: usize) {
    file[offset..offset + width].copy_from_slice(&value.to_le_bytes()[..width]);
}

/// One segment at address 0, with all permissions and an unaligned file offset.
/// With `symbol`, it has a symbol table whose only name is that.
fn program(code: &[u32], symbol: Option<&str>) -> Vec<u8> {
    let mut file =
        [&b"\x7fELF\x02\x01\x01"[..], &[0; CODE - 7], bytemuck::cast_slice(code)].concat();
    let size = size_of_val(code);
    let header = [(16, 2, 2), (18, 2, 243), (20, 4, 1), (32, 8, SEGMENT), (54, 2, 56), (56, 2, 1)];
    let segment = [(0, 4, 1), (4, 4, 7), (8, 8, CODE), (32, 8, size), (40, 8, size)];
    header.into_iter().for_each(|(at, width, value)| patch(&mut file, at, width, value));
    segment.into_iter().for_each(|(at, width, value)| patch(&mut file, SEGMENT + at, width, value));
    if let Some(symbol) = symbol {
        let sections =
            [(4, 4, 2), (40, 4, 1), (64 + 4, 4, 3), (64 + 24, 8, NAMES), (64 + 32, 8, 16)];
        sections
            .into_iter()
            .for_each(|(at, width, value)| patch(&mut file, SECTIONS + at, width, value));
        patch(&mut file, 40, 8, SECTIONS);
        patch(&mut file, 60, 2, 2);
        file[NAMES + 1..][..symbol.len()].copy_from_slice(symbol.as_bytes());
    }
    file
}

fn install(file: &[u8]) {
    let fd = sys::open("p", O_CREATE | O_WRONLY | O_TRUNC).unwrap();
    sys::write(fd, file).and_then(|()| sys::close(fd)).unwrap();
}

fn exec(arguments: &[&str]) -> ! {
    sys::exec("p", arguments);
    sys::exit(REFUSED)
}

fn run(file: &[u8], arguments: &[&str]) -> i32 {
    install(file);
    status_of(|| exec(arguments))
}

fn a_program_laid_out_as_in_2021_runs() {
    // `sw a0, 0(zero)` writes to its own text; it then exits with `argc`.
    assert_eq!(run(&program(&[0x00a0_2023, set(17, 2), ECALL], None), &["a", "b", "c"]), 3);
}

fn sbrk_is_lazy_only_for_programs_that_can_mean_it() {
    let grows = |second, symbol| {
        let code = [A0_IS_HUGE, set(11, second), set(17, 12), ECALL, set(17, 2), ECALL];
        run(&program(&code, symbol), &[]) > 0
    };
    assert!(grows(2, None) && grows(2, Some("sys_sbrk")));
    assert!(!grows(2, Some("sbrk")), "junk in an old program's register was obeyed");
    assert!([0, 1, 3, 2047].into_iter().all(|junk| !grows(junk, None)));
}

fn too_many_or_too_long_arguments_are_refused() {
    let file = program(&EXIT_WITH_A0, None);
    assert_eq!(run(&file, &["x"; MAXARG - 1]), MAXARG as i32 - 1);
    assert_eq!(run(&file, &["x"; MAXARG]), REFUSED);
    assert_eq!(run(&file, &[&"x".repeat(4079)]), 1);
    assert_eq!(run(&file, &[&"x".repeat(4080)]), REFUSED);
    assert_eq!(run(&file, &[&*"x".repeat(4095), ""]), REFUSED);
}

fn malformed_programs_are_refused() {
    let good = program(&EXIT_WITH_A0, None);
    (0..good.len()).step_by(7).for_each(|length| assert_eq!(run(&good[..length], &[]), REFUSED));
    let headers = [(0, 1, 0), (4, 1, 1), (5, 1, 2), (18, 2, 62), (24, 8, 1 << 20), (56, 2, 0)];
    let addresses =
        [TRAPFRAME, MAXVA, 0xffff_ffc0_8000_0000, usize::MAX - 4].map(|a| (SEGMENT + 16, 8, a));
    let sizes =
        [32, SEGMENT + 8, SEGMENT + 32, SEGMENT + 40].map(|at| [(at, 8, 1 << 30), (at, 8, !0)]);
    for (at, width, value) in [&headers[..], &addresses, sizes.as_flattened()].concat() {
        let mut file = good.clone();
        patch(&mut file, at, width, value);
        assert_eq!(run(&file, &[]), REFUSED, "{value:#x} at {at}");
    }
}

fn randomly_damaged_programs_do_no_harm() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for _ in 0..200 {
        let mut file = program(&EXIT_WITH_A0, Some("sbrk"));
        for _ in 0..rng.usize(1..4) {
            patch(&mut file, rng.usize(2..NAMES / 8) * 8, 8, rng.usize(..) >> rng.u32(..64));
        }
        install(&file);
        let child = sys::spawn(|| exec(&[])).unwrap();
        // Whatever it has become, it may not end by itself.
        sys::sleep_until(sys::clock() + 3 * sjfcfs_policy::MS);
        sys::kill(child).unwrap();
        refused += usize::from(sys::wait_for(child) == Ok(REFUSED));
    }
    assert!(refused > 0);
}
