//! Messages, and showing text that a user or a task has chosen.

/// With control characters escaped, so that a terminal or a page shows it as it is.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || reorders(c) { shown.extend(c.escape_debug()) } else { shown.push(c) }
    }
    shown
}

/// A message from the `sjfcfs` command, on standard error.
pub fn log(message: impl std::fmt::Display) {
    use std::io::Write;
    _ = writeln!(std::io::stderr(), "sjfcfs: {message}");
}
