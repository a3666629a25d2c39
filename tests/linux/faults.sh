# shellcheck shell=dash
# Workloads that have stalled or killed sched_ext schedulers. Each lasts about
# $T seconds, sets $tasks to the most that it makes runnable, and may check more.

# beside COMMAND...: starts it in the background, for `finish` to wait for.
beside() {
    "$@" >/dev/null &
    started="$started $!"
}

finish() {
    for job in $started; do
        wait "$job" || fail "a background job failed"
    done
    started=
}

stress() { stress-ng --quiet --timeout "$T" "$@"; }

cpu_ticks() { awk '{ print $14 + $15 }' "/proc/$1/stat"; }

last_cpu() { echo $(($(nproc) - 1)); }

stress_ng() {
    tasks=12
    stress --cpu 3 --switch 1 --fork 2
}

pinned_hogs() {
    tasks=6
    beside taskset -c "$(last_cpu)" stressor hog 2 "$T"
    # Each write waits for a kernel thread on every CPU.
    while kill -0 $! 2>/dev/null; do
        echo 1 >/proc/sys/vm/stat_refresh
        sleep 0.05
    done
    finish
}

# A hog starts its unlimited slice just as a waiter is queued, again and again.
unlimited_slices() {
    tasks=4
    beside taskset -c "$(last_cpu)" stressor hog 1 "$T"
    beside taskset -c "$(last_cpu)" stressor tick 2 "$T"
    finish
}

real_time_ticks() {
    tasks=8
    stressor hog 4 600 &
    local hogs=$!
    for cpu in 0 "$(last_cpu)"; do
        beside chrt -f 10 taskset -c "$cpu" stressor tick 1 $((T + 1))
    done
    sleep "$T"
    scx_sjfcfs top >/tmp/top
    kill $hogs
    wait $hogs 2>/dev/null || true
    finish
    # Had being preempted ended their bursts, none would be more than a millisecond old.
    [ "$(awk '$8 == "stressor" && $6 > 30' /tmp/top | wc -l)" -ge 4 ] || fail "$(grep stressor /tmp/top)"
}

affinity_flips() {
    tasks=14
    echo +cpuset >/sys/fs/cgroup/cgroup.subtree_control
    mkdir -p /sys/fs/cgroup/set
    beside stressor flip 4 "$T"
    beside stressor immobile 3 "$T"
    beside sh -c "echo 0 >/sys/fs/cgroup/set/cgroup.procs; exec stressor immobile 4 $T"
    while kill -0 $! 2>/dev/null; do
        for cpus in 0 "$(last_cpu)" "0-$(last_cpu)"; do
            echo "$cpus" >/sys/fs/cgroup/set/cpuset.cpus
        done
    done
    finish
}

hotplug() {
    tasks=12
    local cpu
    cpu=$(last_cpu)
    beside stressor hog 4 "$T"
    beside taskset -c "$cpu" stressor hog 3 "$T"
    beside stressor immobile 2 "$T"
    sleep 0.5
    while :; do
        echo 0 >"/sys/devices/system/cpu/cpu$cpu/online"
        echo 1 >"/sys/devices/system/cpu/cpu$cpu/online"
        kill -0 $! 2>/dev/null || break
    done
    finish
}

storms() {
    tasks=450
    beside stress --fork 2 --pthread 1 --pthread-max 32
    beside timeout $((T + 30)) sh -c "for _ in \$(seq $((20 * T))); do stressor hog 1 0; done"
    hackbench -P -g 10 -l "$T" >/dev/null
    finish
}

yield_loops() {
    tasks=8
    beside stressor yield 4 "$T"
    beside taskset -c 0 stressor yield 2 "$T"
    beside stressor hog 2 "$T"
    finish
}

nice_levels() {
    tasks=6
    local high low idle batch most least
    spin() { while :; do :; done; }
    spin & high=$!
    spin & low=$!
    spin & idle=$!
    spin & batch=$!
    for hog in $high $low $idle $batch; do taskset -p 1 "$hog" >/dev/null; done
    renice -n -20 -p $high
    renice -n 19 -p $low
    chrt --idle --pid 0 $idle
    chrt --batch --pid 0 $batch
    most=$(cpu_ticks $high) least=$(cpu_ticks $low)
    sleep "$T"
    most=$(($(cpu_ticks $high) - most)) least=$(($(cpu_ticks $low) - least))
    kill $high $low $idle $batch
    wait $high $low $idle $batch 2>/dev/null || true
    echo "nice -20 ran ${most}0 ms, nice 19 ran ${least}0 ms"
    # Without preemption sjf gives a burst the CPU until another task is overdue, whatever its nice.
    [ "$(field algorithm) $(field preempt)" = "sjf false" ] || [ "$most" -gt $((3 * least)) ] || fail "nice did nothing"
}

two_thousand_tasks() {
    tasks=2000
    stressor hog 2000 $((2 * T)) >/dev/null
}

five_hundred_pinned() {
    tasks=510
    beside taskset -c 0 stressor hog 500 "$T"
    beside stressor tick 4 "$T"
    finish
}

# A real-time hog holds one CPU. Tasks that may run elsewhere must go there.
real_time_hog() {
    tasks=6
    beside stressor hog 4 $((T + 1))
    sleep 0.3
    beside chrt -f 10 taskset -c "$(last_cpu)" stressor hog 1 "$T"
    sleep "$((T - 1)).7"
    scx_sjfcfs top >/tmp/top
    finish
    [ -z "$(awk '$8 == "stressor" && $2 == "ready" && $7 > 600' /tmp/top)" ] || fail "$(grep stressor /tmp/top)"
    # That CPU's own kernel threads could only wait.
    tasks=$((T * 500))
}

live_switches() {
    tasks=30
    local original setting
    original=$(field setting)
    beside stressor hog 12 "$T"
    beside stressor tick 12 "$T"
    while kill -0 $! 2>/dev/null; do
        for setting in rr "sjf --no-preempt" cfs auto; do
            # shellcheck disable=SC2086 # A setting is several words.
            scx_sjfcfs set --alg $setting --max-wait 100ms >/dev/null
            sleep 0.3
            [ "$(field longest_wait_us)" -le $(((200 + SLACK) * 1000)) ] || fail "a switch stranded a task"
        done
    done
    # shellcheck disable=SC2086
    scx_sjfcfs set --alg $original >/dev/null
    finish
}

# survive FAULT...: runs each under every algorithm, with the scheduler attached.
survive() {
    local fault setting waited allowed
    for fault in "$@"; do
        for setting in rr sjf "sjf --no-preempt" cfs auto; do
            # shellcheck disable=SC2086
            scx_sjfcfs set --alg $setting --max-wait 100ms >/dev/null
            "$fault"
            # The bound and a minimum quantum of 2 ms for each task ahead. The emulator is
            # allowed 1 ms for each switch, and $SLACK ms for standing still.
            waited=$(($(field longest_wait_us) / 1000)) allowed=$((100 + 3 * tasks + SLACK))
            echo "$fault, $setting: longest wait $waited ms of $allowed; $(scx_sjfcfs status | grep -o 'puts.*gets [0-9]*')"
            [ "$(state) $(field restarts)" = "enabled 0" ] || fail "the scheduler was ejected"
            [ "$waited" -le $allowed ] || fail "the wait bound was broken"
        done
    done
}

# attach_cycles COUNT: under full load, and ending with SIGKILL.
attach_cycles() {
    stressor hog 4 3000 >/dev/null &
    local load=$!
    # The hogs keep every CPU busy, but do not make each load five times as slow.
    renice -n -20 -p $$
    for cycle in $(seq "$1"); do
        attach --alg "$(echo rr sjf cfs auto | cut -d' ' -f$((cycle % 4 + 1)))"
        if [ "$cycle" -lt "$1" ]; then detach >/dev/null; fi
    done
    # shellcheck disable=SC2154 # From `attach`.
    kill -9 "$scheduler"
    eventually state_is disabled
    kill $load
}

T=2 SLACK=500 started=
# A stall then ends in an ejection within the test's time.
export SCX_TIMEOUT_MS=15000
