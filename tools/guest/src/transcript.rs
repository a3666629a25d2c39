//! Keeping what guests print, for the test that then fails.
//!
//! A test often judges a guest's output after the guest has gone. So each thread
//! keeps the transcripts of its guests, and a panic on that thread saves them.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, Once};

use anyhow::Result;

use crate::tool;

/// All that one guest has printed, whether or not anyone has read it.
#[derive(Clone, Default)]
pub struct Transcript(Arc<Mutex<Vec<u8>>>);

thread_local! {
    static TRANSCRIPTS: RefCell<Vec<Transcript>> = const { RefCell::new(Vec::new()) };
}

impl Transcript {
    /// An empty one, which is saved in `target/console` if this thread panics.
    pub fn begin() -> Self {
        static HOOK: Once = Once::new();
        HOOK.call_once(save_on_panic);
        let transcript = Self::default();
        TRANSCRIPTS.with_borrow_mut(|all| all.push(transcript.clone()));
        transcript
    }

    pub fn append(&self, bytes: &[u8]) {
        self.0.lock().expect("appending does not panic").extend(bytes);
    }
}

fn save_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        let transcripts = TRANSCRIPTS.try_with(RefCell::take).unwrap_or_default();
        if !transcripts.is_empty() {
            match save(&transcripts) {
                Ok(path) => eprintln!("The guest's whole output is in {}", path.display()),
                Err(error) => eprintln!("cannot save the guest's output: {error:#}"),
            }
        }
    }));
}

/// A test's thread has the test's name. The process id keeps an earlier failure's file.
fn save(transcripts: &[Transcript]) -> Result<PathBuf> {
    let test = std::thread::current().name().unwrap_or("guest").replace("::", "-");
    let path = tool::work_dir("console")?.join(format!("{test}-{}.log", std::process::id()));
    let mut text = Vec::new();
    for (number, transcript) in (1..).zip(transcripts) {
        text.extend(format!("\n=== boot {number} of {} ===\n", transcripts.len()).bytes());
        text.extend(transcript.0.lock().as_deref().into_iter().flat_map(|bytes| bytes.iter()));
    }
    std::fs::write(&path, text)?;
    Ok(path)
}
