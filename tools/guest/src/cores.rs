//! Sharing the host's cores among guests, whichever process or checkout starts them.
//!
//! The locks are on files, so the kernel releases them however their holder ends.

use std::fs::File;
use std::io::ErrorKind;
use std::time::Duration;

use anyhow::{Context, Result};

/// What a guest waits for before it starts. Its time limit counts from then.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cores {
    /// Nothing, as suits someone at a terminal.
    Unreserved,
    /// A core. It is for a guest that does the same however slowly the host runs it.
    One,
    /// The whole host. It is for a guest that is judged by the real clock, or whose CPUs must race.
    All,
}

/// The cores are free again when this is dropped. A thread must not ask for more meanwhile.
#[must_use]
pub struct Reservation {
    _locks: Vec<File>,
}

impl Cores {
    /// Those who want one core go first, since they hold the shared lock while they wait.
    /// So no core is left idle for the sake of one who wants all.
    pub fn reserve(self) -> Result<Reservation> {
        self.reserve_of("sjfcfs", std::thread::available_parallelism()?.get())
    }

    fn reserve_of(self, host: &str, cores: usize) -> Result<Reservation> {
        let locks = match self {
            Self::Unreserved => Vec::new(),
            Self::One => {
                let whole = lock_file(host)?;
                whole.lock_shared()?;
                vec![lock_any_core(host, cores)?, whole]
            }
            Self::All => {
                let whole = lock_file(host)?;
                whole.lock()?;
                vec![whole]
            }
        };
        Ok(Reservation { _locks: locks })
    }
}

fn lock_any_core(host: &str, cores: usize) -> Result<File> {
    let files = (0..cores).map(|core| lock_file(&format!("{host}-core-{core}")));
    let mut files = files.collect::<Result<Vec<_>>>()?;
    loop {
        for core in 0..cores {
            match files[core].try_lock() {
                Ok(()) => return Ok(files.swap_remove(core)),
                Err(std::fs::TryLockError::WouldBlock) => {}
                Err(error) => return Err(error.into()),
            }
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// A lock needs only the right to read, so another user's file will do.
fn lock_file(name: &str) -> Result<File> {
    let path = std::env::temp_dir().join(format!("{name}.lock"));
    match File::create_new(&path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => File::open(&path),
        created => created,
    }
    .with_context(|| format!("cannot open {}", path.display()))
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, RecvTimeoutError};
    use std::time::Duration;

    use super::Cores::{self, All, One, Unreserved};

    /// On a host of two cores, whether `wanted` has to wait until the `held` are given up.
    fn waits(held: &[Cores], wanted: Cores) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let host = folder.path().join("host");
        let reserve = |cores: Cores| cores.reserve_of(host.to_str().unwrap(), 2).unwrap();
        let held: Vec<_> = held.iter().copied().map(reserve).collect();
        let (sender, granted) = mpsc::channel();
        std::thread::scope(|scope| {
            scope.spawn(|| sender.send(reserve(wanted)).unwrap());
            let early = granted.recv_timeout(Duration::from_secs(1));
            drop(held);
            matches!(early, Err(RecvTimeoutError::Timeout))
        })
    }

    #[test]
    fn each_core_has_one_guest() {
        assert!(!waits(&[One], One) && waits(&[One, One], One));
    }

    #[test]
    fn a_guest_that_wants_all_cores_is_alone() {
        assert!(waits(&[One], All) && waits(&[All], One) && waits(&[All], All));
    }

    #[test]
    fn an_unreserved_guest_neither_waits_nor_holds_up_another() {
        assert!(!waits(&[All], Unreserved) && !waits(&[Unreserved], All));
    }
}
