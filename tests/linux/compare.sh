# shellcheck shell=dash disable=SC2154,SC2016 # $scheduler is from `attach`. Another shell expands the command.
# `sjfcfs compare`.

its_errors_are_clear() {
    refuses 'only root' as_nobody sjfcfs compare -- true
    refuses 'scx_none is not installed' sjfcfs compare --schedulers scx_none -- true
    refuses 'cannot write /none/j' sjfcfs compare --json /none/j -- true
    refuses 'cannot run "nothing"' sjfcfs compare -- nothing
    refuses "'rate' matches nothing" sjfcfs compare --metric rate -- true
    sjfcfs compare -- sh -c 'echo its reason; exit 3' >said 2>&1 && fail "a failure went unnoticed"
    prints 'failed \(exit status: 3\)' cat said
    prints '^  its reason$' cat said
}

# Under fcfs a task that wakes waits for the hog, until the wait bound. The state is 8 or 9 bytes long.
it_measures_a_command() {
    sjfcfs compare --runs 2 --schedulers 'fcfs --max-wait 100ms' --json json --chart chart \
        --metric lower:step --metric 'higher:(?:<?)state' -- sh -c '
        stressor hog 1 0.7 >/dev/null &
        echo step $(stressor tick 1 0.5) state $(wc -c </sys/kernel/sched_ext/state)
        wait' >said 2>log
    cat said
    prints '^  worse: .*state of the command is 11% lower$' cat said
    prints '\(\?:&lt;\?\)state, higher is better</text>' cat chart
    prints '^control: ' cat said
    state_is disabled
    tr -d '\n' <json
    echo
}

# The hogs' cgroups divide the CPU by their weights under either scheduler.
it_measures_cgroups_and_keeps_auto_warm() {
    make_group 'a<b' cpu.weight 300
    make_group light
    start_hogs 'a<b' 1
    start_hogs light 1
    sjfcfs compare --runs 2 --json json --chart chart --metric '"program_hits":' -- sh -c '
        scx_sjfcfs status --json || echo \"program_hits\": 0; sleep 0.5' >said 2>log
    cat said
    prints 'cgroup /a&lt;b</text>' cat chart
    kill_all 'a<b' light
    tr -d '\n' <json
    echo
}

is_back() { scx_sjfcfs status 2>/dev/null | xargs | grep -q "^cfs .*pid $scheduler, restarts 0.*critical: /web"; }

# start_comparing UNTIL ARGUMENT...
start_comparing() {
    local until="$1"
    shift
    sjfcfs compare --duration 100ms --runs 1000 "$@" >said 2>log &
    eventually grep -q "run 2 of 1000, $until" log
}

the_host_keeps_its_scheduler() {
    # It has a setting that it did not start with.
    attach
    scx_sjfcfs set --alg cfs --latency-critical web >/dev/null
    start_comparing auto
    kill -TERM $!
    wait $! && fail "it did not say that it was cut short"
    prints '^all tasks +p99_wait_ms +longest_wait_ms' cat said
    prints '^auto: too little ran to tell' cat said
    is_back || fail "the host's scheduler is not back"

    start_comparing auto -- sleep 1000
    kill -KILL $!
    eventually is_back
    pidof sleep && fail "the command is still running"
    detach
}
