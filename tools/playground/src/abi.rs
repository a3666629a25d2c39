//! What the module exports to `web/simulator.ts`, and imports from it. That copies
//! its bytes to where `reserve` says, and then calls `load` or `ask`.

use std::cell::RefCell;

use sjfcfs_sim::progress::{self, Meter};

use crate::Engine;

// SAFETY: `simulator.ts` defines these with the same signatures. It only reads the text, and
// does so before it returns.
#[link(wasm_import_module = "worker")]
unsafe extern "C" {
    safe fn reply(json: *const u8, length: usize);
    safe fn report_progress(what: *const u8, length: usize, share: f64);
    safe fn report_panic(message: *const u8, length: usize);
}

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = RefCell::default();
    static ENGINE: RefCell<Engine> = RefCell::default();
}

fn meter(what: &str, total: u64) -> Meter {
    let what = what.to_string();
    Box::new(move |done| report_progress(what.as_ptr(), what.len(), done as f64 / total as f64))
}

// SAFETY: no other symbol in the module has this name, or those of the three below.
#[unsafe(no_mangle)]
extern "C" fn playground_start() {
    progress::show_with(meter);
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.to_string();
        report_panic(message.as_ptr(), message.len());
    }));
}

#[unsafe(no_mangle)]
extern "C" fn playground_reserve(length: usize) -> *mut u8 {
    BUFFER.set(vec![0; length]);
    BUFFER.with_borrow_mut(Vec::as_mut_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn playground_load() {
    ENGINE.with_borrow_mut(|engine| engine.load(BUFFER.take()));
}

#[unsafe(no_mangle)]
extern "C" fn playground_ask() {
    let answer = ENGINE.with_borrow_mut(|engine| engine.ask(&BUFFER.take()));
    reply(answer.as_ptr(), answer.len());
}
