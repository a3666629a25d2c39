//! sbrk, copy-on-write, and addresses that are not the process's.

use sjfcfs_policy::MS;
use xv6_abi::memlayout::{MAXVA, PGSIZE, TRAPFRAME};
use xv6_abi::sched::PROC_SLEEPING;
use xv6_abi::syscall::Call;
use xv6_user::prelude::*;
use xv6_user::processes::find;

use crate::{KILLED, raw, status_of};

crate::tests!(
    a_child_and_its_parent_do_not_see_each_others_writes,
    fork_does_not_copy_pages_that_nobody_writes,
    lazy_pages_cost_nothing_until_touched,
    a_process_can_grow_to_the_limit_and_fork,
    freed_pages_are_gone_and_come_back_as_zeros,
    foreign_addresses_fault_and_are_refused,
    text_is_read_only_and_the_stack_has_a_guard,
    exhausted_memory_fails_calls_or_kills_only_the_greedy,
);

fn peek(address: usize) -> u8 {
    // SAFETY: the tests read their own pages, or expect to be killed.
    unsafe { core::ptr::with_exposed_provenance::<u8>(address).read_volatile() }
}

fn poke(address: usize, value: u8) {
    // SAFETY: the tests write to pages that they took with `sbrk`, or expect to be killed.
    unsafe { core::ptr::with_exposed_provenance_mut::<u8>(address).write_volatile(value) }
}

fn free_pages() -> u64 {
    sys::sysinfo().free_pages
}

fn a_child_and_its_parent_do_not_see_each_others_writes() {
    let (page, [reader, writer]) = (sys::sbrk(2 * PGSIZE as u32).unwrap(), sys::pipe().unwrap());
    poke(page, 1);
    let child = sys::spawn(|| {
        // The kernel's write to a shared page must copy it, as a store would.
        raw(Call::Read, [reader.0 as usize, page + PGSIZE, 1]).unwrap();
        (10 * peek(page) + peek(page + PGSIZE)).into()
    });
    poke(page, 2);
    sys::write(writer, &[3]).unwrap();
    assert_eq!(child.and_then(sys::wait_for), Ok(13));
    assert_eq!((peek(page), peek(page + PGSIZE)), (2, 0));
}

fn fork_does_not_copy_pages_that_nobody_writes() {
    sys::sbrk(80 << 20).unwrap();
    assert_eq!(status_of(|| ()), 0);
}

fn lazy_pages_cost_nothing_until_touched() {
    let (free, start) = (free_pages(), sys::sbrk_lazy(1 << 30).unwrap());
    poke(start + (1 << 29), 5);
    assert_eq!((peek(start + (1 << 29)), peek(start + (1 << 28))), (5, 0));
    assert_eq!(raw(Call::Pipe, [start + (1 << 27), 0, 0]), Ok(0));
    assert!(free - free_pages() < 16);
}

fn a_process_can_grow_to_the_limit_and_fork() {
    while sys::sbrk_lazy((TRAPFRAME - sys::sbrk(0).unwrap()).clamp(1, 1 << 30) as u32).is_ok() {}
    assert_eq!((sys::sbrk(0), sys::sbrk(1).is_err()), (Ok(TRAPFRAME), true));
    poke(TRAPFRAME - 1, 9);
    assert_eq!(status_of(|| sys::exit(peek(TRAPFRAME - 1).into())), 9);
}

fn freed_pages_are_gone_and_come_back_as_zeros() {
    let start = sys::sbrk(PGSIZE as u32).unwrap();
    poke(start, 1);
    raw(Call::Sbrk, [PGSIZE.wrapping_neg(), 0, 0]).unwrap();
    assert_eq!(status_of(|| _ = peek(start)), KILLED);
    assert_eq!((sys::sbrk(PGSIZE as u32), peek(start)), (Ok(start), 0));
    assert_eq!(raw(Call::Sbrk, [i32::MIN as usize, 0, 0]), sys::sbrk(0));
}

fn foreign_addresses_fault_and_are_refused() {
    let [reader, writer] = sys::pipe().unwrap().map(|fd| fd.0 as usize);
    sys::write(Fd(writer as i32), b"kept").unwrap();
    let (kernel, device) = (0xffff_ffc0_8000_0000, 0xffff_ffc0_1000_0000);
    for address in
        [sys::sbrk(0).unwrap(), 0x8000_0000, TRAPFRAME, MAXVA, kernel, device, usize::MAX]
    {
        assert_eq!(status_of(|| _ = peek(address)), KILLED);
        assert_eq!(status_of(|| poke(address, 0)), KILLED);
        assert!(raw(Call::Write, [writer, address, 4]).is_err());
        assert!(raw(Call::Read, [reader, address, 4]).is_err());
        assert!(raw(Call::Open, [address, 0, 0]).is_err());
    }
    assert_eq!(sys::read(Fd(reader as i32), &mut [0; 8]), Ok(4), "a failed read lost data");
}

fn text_is_read_only_and_the_stack_has_a_guard() {
    let text = peek as *const () as usize;
    assert_eq!(status_of(|| poke(text, 0)), KILLED);
    assert!(raw(Call::Pipe, [text, 0, 0]).is_err());
    let here = core::ptr::from_ref(&text) as usize;
    let overflow = || (0..=8).for_each(|pages| _ = peek(here - pages * PGSIZE));
    assert_eq!(status_of(overflow), KILLED);
}

/// Until the parent is in `wait`, it may itself need a page, for a copy of its stack.
fn let_the_parent_block() {
    let parent = find(sys::getpid()).unwrap().parent;
    while find(parent).unwrap().state != PROC_SLEEPING {
        sys::sleep_until(sys::clock() + MS);
    }
}

fn exhausted_memory_fails_calls_or_kills_only_the_greedy() {
    let greedy = || {
        let_the_parent_block();
        let start = sys::sbrk_lazy(1 << 30).unwrap();
        (start..start + (1 << 30)).step_by(PGSIZE).for_each(|page| poke(page, 1));
    };
    assert_eq!(status_of(greedy), KILLED);
    // Leave 0, 1, 2... pages, so that fork and exec fail at each step in turn.
    let keep = sys::sbrk(((free_pages() - 200) as usize * PGSIZE) as u32).unwrap();
    for spare in 0..40 {
        let status = status_of(|| {
            let_the_parent_block();
            while sys::sbrk(PGSIZE as u32).is_ok() {}
            raw(Call::Sbrk, [(spare * PGSIZE).wrapping_neg(), 0, 0]).unwrap();
            let argv = [c"rm".as_ptr() as usize, 0];
            _ = raw(Call::Close, [2, 0, 0]);
            _ = sys::spawn(|| 0).and_then(sys::wait_for);
            _ = raw(Call::Exec, [c"/rm".as_ptr() as usize, argv.as_ptr() as usize, 0]);
        });
        assert!([0, 1, 101, KILLED].contains(&status), "{status}");
    }
    assert_eq!(peek(keep), 0);
}
