//! The shell, the programs and the console, as someone at the prompt uses them.

use sjfcfs_guest::{root, xv6};
use sjfcfs_tests::{Disk, Placement, assert_has};

fn converse(files: &[xv6::File], dialogue: &[(&str, &str)]) {
    let disk = Disk::new(files);
    let mut shell = disk.machine(2, "rr").shell().unwrap();
    for (line, answer) in dialogue {
        assert_eq!(shell.run(line).unwrap(), *answer, "after {line:?}");
    }
    disk.consistent();
}

#[test]
fn the_shell_has_pipes_redirection_lists_and_background_jobs() {
    converse(
        &[],
        &[
            ("echo one two | cat | wc", "1 2 8 \n"),
            ("echo a > f; echo b >> f; cat < f", "a\nb\n"),
            ("(echo c; echo d) > f; wc f", "2 2 4 f\n"),
            ("(spin 1s; echo late) & echo early; wait", "early\nlate\n"),
            ("echo 'a  |' \"b;\"c # comment", "a  | b;c\n"),
            ("mkdir d; cd d; echo in > f; cd ..; cat d/f", "in\n"),
            (
                "cat sh | echo the reader left",
                "the reader left\ncat: cannot write: the disk is full or the pipe is closed\n",
            ),
            ("echo echo script > s; sh s; sh < s", "script\nscript\n"),
            ("nothing", "sh: exec nothing failed\n"),
            ("cat < nothing", "sh: cannot open nothing\n"),
            ("echo |", "sh: a command is missing beside '|' or '&'\n"),
            ("(echo", "sh: '(' without ')'\n"),
            ("echo >", "sh: a redirection needs a file name\n"),
            (&"(".repeat(200), "sh: too many parentheses\n"),
        ],
    );
}

#[test]
fn the_file_programs_work_and_name_what_failed() {
    converse(
        &[xv6::File::new("words", "abc\nac\nabbbc\nxabc\n\nend")],
        &[
            ("grep ^ab*c$ words", "abc\nac\nabbbc\n"),
            ("grep a.c words", "abc\nxabc\n"),
            ("grep ^$ words; grep d$ words", "\nend\n"),
            ("grep .*.*.*.*.*.*.*.*.*.*.*.*zz README", ""),
            ("mkdir d; ln words d/w; rm words; wc d/w", "5 5 22 d/w\n"),
            ("ls d | grep '^w *2 .* 22$' | wc", "1 4 23 \n"),
            ("rm d nothing d/w", "rm: cannot remove d; cannot remove nothing\n"),
            ("rm d; ls d", "ls: cannot open d\n"),
            ("ln a", "ln: usage: ln OLD NEW\n"),
            ("kill x", "kill: 'x' is not a pid\n"),
        ],
    );
}

#[test]
fn sched_shows_and_changes_the_setting() {
    converse(
        &[],
        &[
            ("sched", "rr --max-wait 1s\n"),
            ("sched sjf --alpha 0.3 --no-preempt", ""),
            ("sched", "sjf --alpha 0.3 --no-preempt --max-wait 1s\n"),
            (
                "sched sjf --alpha 2",
                "sched: bad --alpha '2': expected a number from 0 to 1, such as 0.5\n",
            ),
            ("sched --max-wait off; sched", "sjf --alpha 0.3 --no-preempt --max-wait off\n"),
        ],
    );
}

#[test]
fn c_programs_build_and_run() {
    let sources =
        ["tests/support/xv6/c/library.c", "xv6-user/examples/estimate.c", "tools/guest/speed.c"];
    let disk = Disk::new(&xv6::compile(&sources.map(|path| root().join(path))).unwrap());
    let mut shell = disk.machine(1, "rr").counting_instructions(5).shell().unwrap();
    let expected = "2 word 4 5 107
-2147483648 4294967295 FF -5 18446744073709551615 10000000000 0x0000000000000ABC
[   42|42   |-0042|  a] x (null) 100% %q
aabcdf 6 cdf 1 1
1 11 16 line 1
1 1 1
";
    assert_eq!(shell.run("library word").unwrap(), expected);
    let output = shell.run("estimate").unwrap();
    let numbers: Vec<i32> = output.split(' ').filter_map(|word| word.parse().ok()).collect();
    assert_eq!(numbers.len(), 12, "{output}");
    // Each estimate is halfway between the last and the burst, to within the rounding.
    for step in numbers[1..].windows(3).step_by(2) {
        assert!((2 * step[2] - step[0] - step[1]).abs() <= 2, "{output}");
    }
    assert_has(&shell.run("hello you").unwrap(), "Hello, you, from Rust.");
}

#[test]
fn the_console_edits_lines_and_loses_no_input() {
    let disk = Disk::new(&[]);
    let mut shell = disk.machine(2, "rr").shell().unwrap();
    assert_eq!(shell.run("junk\x15echo abx\x7fc").unwrap(), "abc\n");
    shell.0.send(&format!("spin 200ms; wc\n{}\x04", "a long line of text\n".repeat(100))).unwrap();
    shell.0.expect("100 500 2000 \n$ ").unwrap();
    shell.0.send("\x04").unwrap();
    shell.0.expect("init: starting sh\n$ ").unwrap();
}

#[test]
fn ps_top_and_ctrl_p_show_a_hog_until_it_is_killed() {
    let disk = Disk::new(&[]);
    let mut shell = disk.machine(2, "cfs").in_real_time().shell().unwrap();
    let top = shell.run("spin & top 1").unwrap();
    assert!(top.lines().nth(4).unwrap().ends_with(" spin"), "{top}");
    let ps = shell.run("ps").unwrap();
    assert_has(
        &ps,
        "PID STATE  CPU   ESTIMATE      BURST QUANTUM     WAITED        RAN  MIGR PRIO NICE TICKETS NAME",
    );
    let row: Vec<_> =
        ps.lines().find(|row| row.ends_with("spin")).unwrap().split_whitespace().collect();
    assert!(row[4].parse::<f64>().unwrap() > 100.0 && row[5] == "1", "{ps}");
    shell.0.send("\x10").unwrap();
    assert_has(&shell.0.expect(" spin (estimate").unwrap(), "1 sleep  init");
    shell.0.expect("\n").unwrap();
    assert!(!shell.run(&format!("kill {}; wait; ps", row[0])).unwrap().contains("spin"));
}

#[test]
fn schedbench_reports_every_algorithm_and_restores_the_setting() {
    let disk = Disk::new(&[]);
    let mut shell = disk.machine(1, "cfs --no-preempt").counting_instructions(6).shell().unwrap();
    let table = shell.run("schedbench").unwrap();
    let mean = |name: &str| -> f64 {
        let row = table.lines().find_map(|row| row.strip_prefix(&format!("{name}  "))).unwrap();
        row.split_whitespace().next().unwrap().parse().unwrap()
    };
    assert!(sjfcfs_policy::Algorithm::ALL.iter().all(|each| mean(each.name()) >= 2.0), "{table}");
    assert!(
        mean("sjf").max(mean("cfs")).max(mean("auto")) < mean("rr").min(mean("sjf --no-preempt")),
        "{table}"
    );
    let chosen = shell.run("schedbench hrrn").unwrap();
    assert!(chosen.lines().count() == 3 && chosen.contains("\nhrrn  "), "{chosen}");
    assert_has(&shell.run("schedbench fifo").unwrap(), "bad algorithm 'fifo': expected one of: rr");
    assert_eq!(shell.run("sched").unwrap(), "cfs --no-preempt --max-wait 1s\n");
}
