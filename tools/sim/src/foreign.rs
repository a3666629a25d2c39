//! Formats that we know and do not read, and what to do with each.

use anyhow::{Result, bail};

const BY_FIRST_BYTES: [(&[u8], &str); 3] = [
    (b"PERFILE2", "this is perf's own format: turn it into text with 'perf script -i FILE'"),
    (
        b"\x17\x08\x44tracing",
        "this is trace-cmd's own format: turn it into text with 'trace-cmd report -i FILE'",
    ),
    (b"\x1f\x8b", "this is compressed: unpack it with gunzip"),
];

pub fn refuse_bytes(bytes: &[u8]) -> Result<()> {
    match BY_FIRST_BYTES.iter().find(|(start, _)| bytes.starts_with(start)) {
        Some((_, advice)) => bail!("{advice}"),
        None => Ok(()),
    }
}

pub fn refuse_text(text: &str) -> Result<()> {
    let start: String = text.chars().filter(|c| !c.is_whitespace()).take(4096).collect();
    let has_key = |key: &str| start.starts_with(['{', '[', '/']) && start.contains(key);
    if has_key(r#""traceEvents":"#) || (has_key(r#""ph":"#) && has_key(r#""pid":"#)) {
        bail!(
            "this is a trace in Chrome's JSON format, which does not say when a task was ready. \
            Use the text of ftrace or 'perf script'. Perfetto's 'traceconv systrace' makes that of its own traces"
        );
    } else if has_key(r#""tasks":{"#) {
        bail!(
            "this is a workload for rt-app. Run it under 'sudo sjfcfs record -o FILE -- rt-app ...', \
            or write its tasks as a table with the columns name, burst and period"
        );
    } else if start.contains("taskname") && start.contains("schdelay") {
        bail!("this is from 'perf sched timehist': use 'perf sched script'");
    }
    Ok(())
}
