//! The command-line vocabulary.

use sjfcfs_policy::{Algorithm, Options, Settings};

fn after(current: &str, line: &str) -> Result<String, String> {
    let current = Settings::new(Algorithm::Rr).with(current.split_whitespace()).unwrap();
    current.with(line.split_whitespace()).map(|new| new.to_string()).map_err(|e| e.to_string())
}

#[test]
fn settings_print_as_the_line_that_chooses_them() {
    for line in [
        "rr --max-wait 1s",
        "sjf --alpha 0.3 --no-preempt --max-wait 250ms",
        "sjf --alpha 0.000001 --max-wait 1.005s",
        "sjf --alpha 1 --max-wait 1ns",
        "cfs --no-preempt --max-wait off",
        "priority --max-wait 1s",
        "priority --quantum 4ms --no-preempt --max-wait 1s",
        "mlfq --levels 5 --quantum 10ms --growth 2 --boost off --max-wait 1s",
        "lottery --seed 0 --max-wait 1s",
    ] {
        assert_eq!(after("cfs", line).as_deref(), Ok(line));
    }
}

#[test]
fn other_spellings_are_understood() {
    for line in ["SJF --alpha 0,5 --max-wait 1000MS", "--alpha=.50 --alg sjf --max-wait=1.0s"] {
        assert_eq!(after("rr", line).unwrap(), "sjf --alpha 0.5 --max-wait 1s");
    }
}

#[test]
fn naming_an_algorithm_resets_its_options_and_leaving_it_out_keeps_them() {
    let current = "sjf --alpha 0.3 --no-preempt";
    assert_eq!(after(current, "sjf").unwrap(), "sjf --alpha 0.5 --max-wait 1s");
    assert_eq!(after(current, "--preempt").unwrap(), "sjf --alpha 0.3 --max-wait 1s");
}

#[test]
fn a_bad_line_is_refused_with_its_cause() {
    for (line, cause) in [
        ("fifo", "bad algorithm 'fifo': expected one of: rr sjf cfs eevdf auto"),
        ("sjf cfs", "unexpected 'cfs'"),
        ("sjf --fast", "unexpected '--fast'"),
        ("sjf --no-preempt=no", "unexpected '--no-preempt=no'"),
        ("sjf --alpha", "--alpha needs a value"),
        ("cfs --alpha 0.5", "--alpha does not apply to cfs"),
        ("rr --levels 2", "--levels does not apply to rr"),
        ("mlfq --levels 17", "bad --levels '17': expected a whole number from 1 to 16"),
        ("mlfq --boost 5", "bad --boost '5': expected a time"),
        ("lottery --seed", "--seed needs a value"),
        ("rr --no-preempt", "--no-preempt does not apply to rr"),
    ] {
        assert!(after("rr", line).unwrap_err().starts_with(cause), "{line}");
    }
    for alpha in ["1.0000001", "-0.1", "NaN", "inf", ".", "0.5.1", "4294.967296", "\u{bd}"] {
        assert!(after("sjf", &format!("--alpha {alpha}")).unwrap_err().contains("from 0 to 1"));
    }
    for wait in ["0s", "-1s", "250", "ms", "1h", "99999999999999s"] {
        assert!(after("sjf", &format!("--max-wait {wait}")).unwrap_err().contains("such as 250ms"));
    }
}

#[test]
fn options_print_as_words_that_parse_back() {
    for line in [
        "",
        "eevdf",
        "auto",
        "mlfq --quantum 3ms --boost off",
        "--preempt",
        "sjf --alpha 0.25 --no-preempt --max-wait off",
    ] {
        let options = Options::parse(line.split_whitespace()).unwrap();
        assert_eq!(Options::parse(options.to_string().split_whitespace()), Ok(options));
    }
}
