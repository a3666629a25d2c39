//! Stopping the scheduler, and the commands that attach one. See `stopping.sh`.

use sjfcfs_guest::linux::{DEFAULT_SERIES, Machine, SERIES, host_binary};

fn run(kernel: &str, cpus: &str, script: &str) {
    let mut machine = Machine { cpus: cpus.into(), ..crate::machine(kernel) };
    machine.programs.extend([env!("CARGO_BIN_EXE_ambush").into(), host_binary("sjfcfs").unwrap()]);
    crate::run(&machine, &format!("{}\n{script}", include_str!("stopping.sh")));
}

#[test]
fn killing_the_service_or_interrupting_the_lab_leaves_the_host_as_it_was() {
    run(
        DEFAULT_SERIES,
        "2",
        "the_benchmark_is_interrupted; a_comparison_is_killed; a_service_is_killed",
    );
}

#[test]
#[ignore = "long: make test-full"]
fn no_way_of_stopping_hangs_any_kernel() {
    for kernel in SERIES {
        println!("Linux {kernel}");
        run(kernel, "2", "a_service_is_killed; every_other_way");
    }
    run(DEFAULT_SERIES, "2", "it_hangs_without_the_guard");
}

#[test]
#[ignore = "long: make test-full"]
fn a_polling_real_time_task_does_not_hang_one_cpu() {
    for kernel in SERIES.into_iter().filter(|&kernel| kernel != "7.3") {
        println!("Linux {kernel}");
        run(kernel, "1", "a_real_time_task_polls");
    }
}
