//! What the kernel says of sched_ext.

const FOLDER: &str = "/sys/kernel/sched_ext";

/// What the process that guards a scheduler's detachment is called. It must not be killed with the
/// loader, so its name has nothing of ours in it.
pub const GUARD_NAME: &str = "sched-ext-guard";

fn read(name: &str) -> Option<String> {
    Some(std::fs::read_to_string(format!("{FOLDER}/{name}")).ok()?.trim().into())
}

pub fn exists() -> bool {
    std::path::Path::new(FOLDER).exists()
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Disabled,
    Enabling,
    Enabled,
    Disabling,
}

pub fn state() -> State {
    match read("state").as_deref() {
        None | Some("disabled") => State::Disabled,
        Some("enabled") => State::Enabled,
        Some("disabling") => State::Disabling,
        Some(_) => State::Enabling,
    }
}

/// The name of the scheduler that is attached, or on its way in or out.
pub fn scheduler() -> Option<String> {
    (state() != State::Disabled).then(|| read("root/ops").unwrap_or("unnamed".into()))
}

/// It goes up each time a scheduler attaches.
pub fn attachments() -> Option<u64> {
    read("enable_seq")?.parse().ok()
}
