# shellcheck shell=dash
# Workloads that have stalled or killed sched_ext schedulers. Each lasts at least
# $T seconds, has hogs that only the wait bound displaces, and may check more.

# beside COMMAND...: starts it in the background, for `finish` to wait for.
beside() {
    "$@" >/dev/null &
    started="$started $!"
}

finish() {
    for job in $started; do
        wait "$job" || fail "a background job failed, with status $?"
    done
    started=
}

stress() { stress-ng --quiet --timeout "$T" "$@"; }

cpu_ticks() { awk '{ print $14 + $15 }' "/proc/$1/stat"; }

last_cpu() { echo $(($(nproc) - 1)); }

stress_ng() {
    stress --cpu 3 --switch 1 --fork 2
}

pinned_hogs() {
    beside taskset -c "$(last_cpu)" stressor hog 3 "$T"
    # Each write waits for a kernel thread on every CPU.
    while kill -0 $! 2>/dev/null; do
        echo 1 >/proc/sys/vm/stat_refresh
        sleep 0.05
    done
    finish
}

# A hog starts its unlimited slice just as a waiter is queued, again and again.
unlimited_slices() {
    beside taskset -c "$(last_cpu)" stressor hog 1 "$T"
    beside taskset -c "$(last_cpu)" stressor tick 2 "$T"
    finish
}

real_time_ticks() {
    stressor hog 4 600 &
    local hogs=$!
    for cpu in 0 "$(last_cpu)"; do
        beside chrt -f 10 taskset -c "$cpu" stressor tick 1 $((T + 1))
    done
    sleep "$T"
    scx_sjfcfs top >/tmp/top
    ls /proc/$hogs/task >/tmp/hogs
    kill $hogs
    wait $hogs 2>/dev/null || true
    finish
    # Under fcfs some may hardly have run.
    [ "$(field algorithm)" != fcfs ] || return 0
    # Had being preempted ended their bursts, none would be more than a millisecond old.
    [ "$(awk '$6 > 30 { print $1 }' /tmp/top | grep -cxFf /tmp/hogs)" -ge 4 ] || fail "$(grep stressor /tmp/top)"
}

affinity_flips() {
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

# Groups come and go, and change, with hogs and sleepers in them.
cgroup_churn() {
    local root=/sys/fs/cgroup movers round=0 group
    echo +cpu >$root/cgroup.subtree_control
    # They start and end in the root. In an idle group either could take a whole round of its tiny share.
    stressor hog 2 600 >/dev/null & movers=$!
    stressor tick 3 600 >/dev/null & movers="$movers $!"
    sleep 0.3
    beside stressor hog 3 "$T"
    while kill -0 $! 2>/dev/null; do
        round=$((round + 1)) group=$root/churn/inner
        mkdir $root/churn $group
        echo +cpu >$root/churn/cgroup.subtree_control
        echo $((1 + round * 3331 % 10000)) >$root/churn/cpu.weight
        echo "$((1000 + round % 3 * 20000)) 100000" >$group/cpu.max
        for task in $movers; do echo "$task" >$group/cgroup.procs; done
        sleep 0.05
        echo $((round % 2)) >$group/cpu.idle
        [ $((round % 3)) = 0 ] || echo -cpu >$root/churn/cgroup.subtree_control
        for task in $movers; do echo "$task" >$root/cgroup.procs; done
        eventually rmdir $group 2>/dev/null
        rmdir $root/churn
    done
    for task in $movers; do
        kill "$task"
        wait "$task" 2>/dev/null || true
    done
    finish
}

storms() {
    beside taskset -c 0 stressor hog 2 "$T"
    beside stress --fork 2
    beside stressor threads 1 "$T"
    beside timeout $((T + 30)) sh -c "for _ in \$(seq $((20 * T))); do stressor hog 1 0; done"
    hackbench -P -g 10 -l "$T" >/dev/null
    finish
}

yield_loops() {
    beside stressor yield 4 "$T"
    beside taskset -c 0 stressor yield 2 "$T"
    beside stressor hog 2 "$T"
    finish
}

# The light hogs have asked for so small a share that they wait for longer than the bound.
nice_levels() {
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
    case "$(field algorithm) $(field preempt)" in
    # These give a burst the CPU until another task is overdue, whatever its nice.
    "sjf false" | fcfs*) ;;
    *) [ "$most" -gt $((3 * least)) ] || fail "nice did nothing" ;;
    esac
}

two_thousand_tasks() {
    stressor hog 2000 "$T" >/dev/null
}

# A round of these takes longer than the watchdog allows here. 10 s is the longest bound that it permits.
eight_thousand_hogs() {
    for setting in auto sjf "fcfs --max-wait 10s"; do
        # shellcheck disable=SC2086
        scx_sjfcfs set --alg $setting >/dev/null
        stressor hog 8000 40 >/dev/null
        was_not_ejected "$setting"
        echo "8,000 hogs under $setting: longest wait $(longest_wait 0) ms"
    done
}

five_hundred_pinned() {
    beside taskset -c 0 stressor hog 500 "$T"
    beside stressor tick 4 "$T"
    finish
}

# A real-time hog holds one CPU. Tasks that may run elsewhere must go there.
real_time_hog() {
    stressor hog 4 $((T + 1)) >/tmp/waited &
    local hogs=$!
    sleep 0.3
    chrt -f 10 taskset -c "$(last_cpu)" stressor hog 1 "$T" >/dev/null
    wait $hogs || fail "the hogs failed"
    # That CPU's own kernel threads could only wait, so the hogs' own measure is used.
    waited=$(cat /tmp/waited)
}

# A wait that a switch has prolonged is counted under the setting in which it ends.
live_switches() {
    local original next hogs ticks longest=0
    original=$(field setting)
    stressor hog 12 600 & hogs=$!
    stressor tick 12 600 & ticks=$!
    for next in rr "sjf --no-preempt" cfs auto fcfs priority mlfq stride lottery; do
        # shellcheck disable=SC2086 # A setting is several words.
        scx_sjfcfs set --alg $next --max-wait ${BOUND}ms >/dev/null
        sleep 0.3
        longest=$(longest_wait "$longest")
    done
    # shellcheck disable=SC2086
    scx_sjfcfs set --alg $original >/dev/null
    sleep "$T"
    kill $hogs $ticks
    wait $hogs $ticks 2>/dev/null || true
    waited=$(longest_wait "$longest")
}

# queue_length FAULT: the most tasks that it can make wait for one CPU.
queue_length() {
    case $1 in
    two_thousand_tasks) echo $((2000 / $(nproc))) ;;
    five_hundred_pinned) echo 504 ;;
    storms) echo 450 ;;
    live_switches) echo 24 ;;
    *) echo 12 ;;
    esac
}

# allowed_wait FAULT: in ms, the bound or a round of fair sharing, and then a minimum quantum of 2 ms
# for each task ahead. The emulator is allowed 1 ms for each switch, and $SLACK ms for standing still.
allowed_wait() {
    local tasks round
    tasks=$(queue_length "$1")
    round=$((2 * tasks * 100 / 97))
    echo $(((round > BOUND ? round : BOUND) + 3 * tasks + SLACK))
}

# longest_wait MS: the scheduler's longest wait under this setting, or MS if that is longer.
longest_wait() {
    local wait=$(($(field longest_wait_us) / 1000))
    echo $((wait > $1 ? wait : $1))
}

# inflict FAULT SETTING MAX_WAIT_MS: runs it, and fails if the scheduler is ejected.
inflict() {
    # shellcheck disable=SC2086
    scx_sjfcfs set --alg $2 --max-wait "$3ms" >/dev/null
    "$1"
    was_not_ejected "$1, $2"
}

# measure FAULT SETTING MAX_WAIT_MS: also sets $waited and $allowed. The fault lasts
# three times the allowed wait, so that a task which starves must be noticed.
measure() {
    allowed=$(allowed_wait "$1") waited=
    T=$(((3 * allowed + 999) / 1000))
    inflict "$@"
    waited=${waited:-$(longest_wait 0)}
    echo "$1 for $T s, $2 --max-wait $3ms: longest wait $waited ms of $allowed"
}

keep_bound() {
    measure "$@"
    [ "$waited" -le "$allowed" ] || fail "the wait bound was broken"
}

# under_every_setting CHECK FAULT...
under_every_setting() {
    local check="$1" fault setting
    shift
    for fault in "$@"; do
        for setting in rr sjf "sjf --no-preempt" cfs auto; do
            "$check" "$fault" "$setting" $BOUND
        done
    done
}

# survive FAULT...: the scheduler stays attached, and keeps its wait bound.
survive() { under_every_setting keep_bound "$@"; }

# stay_attached FAULT...: only the first of those.
stay_attached() {
    T=4
    under_every_setting inflict "$@"
}

# notice_long_waits SETTING MAX_WAIT_MS FAULT...: each must show a wait that `survive` would refuse.
notice_long_waits() {
    local setting="$1" bound="$2" fault
    shift 2
    for fault in "$@"; do
        measure "$fault" "$setting" "$bound"
        [ "$waited" -gt "$allowed" ] || fail "$fault cannot catch a broken wait bound"
    done
}

# notice_broken_bound FAULT...: the negative control. Under fcfs nothing but the bound displaces
# a hog, and this bound is three times the allowed wait.
notice_broken_bound() { notice_long_waits fcfs 2000 "$@"; }

# notice_missing_bound FAULT...: the same for those that allow a longer wait.
# Their hogs end by themselves, so the bound can be off.
notice_missing_bound() {
    SCX_TIMEOUT_MS=30000 attach --ignore-max-wait
    notice_long_waits "sjf --no-preempt" 1000 "$@"
    detach
}

# under_load COMMAND...: while hogs keep every CPU busy.
under_load() {
    stressor hog 4 3000 >/dev/null &
    local load=$!
    # Or they would make loading the scheduler five times as slow.
    renice -n -20 -p $$
    "$@"
    renice 0 -p $$
    kill $load
    wait $load 2>/dev/null || true
}

# The kernel moves tasks to sched_ext from the oldest, and those that are left outrank the others.
attach_before_younger_hogs() {
    local load
    : >/tmp/scheduler.log
    sh -c 'renice -n -20 -p $$ && kill -STOP $$ && exec scx_sjfcfs' >/tmp/scheduler.log 2>&1 &
    scheduler=$!
    eventually grep -q '^State:.T' "/proc/$scheduler/status"
    sh -c 'renice 19 $$ && exec stressor hog 600 3000' >/dev/null &
    load=$!
    eventually grep -q '^Threads:.60' "/proc/$load/status"
    kill -CONT "$scheduler"
    eventually has_attached
    was_not_ejected "attaching"
    [ "$(cut -d' ' -f41 "/proc/$scheduler/stat")" = 0 ] || fail "the loader has kept another class"
    renice 0 "$scheduler"
    kill $load
    wait $load 2>/dev/null || true
}

cycle() {
    for cycle in $(seq "$1"); do
        attach --alg "$(echo sjf cfs auto rr | cut -d' ' -f$((cycle % 4 + 1)))"
        echo "attached $cycle of $1 times, after $(cut -d' ' -f1 /proc/uptime) s"
        if [ "$cycle" -lt "$1" ]; then detach >/tmp/out || fail "$(tail -n 1 /tmp/out)"; fi
    done
    kill -9 "$scheduler"
    eventually state_is disabled
}

# attach_cycles COUNT: under full load, and ending with SIGKILL.
attach_cycles() { under_load cycle "$1"; }

BOUND=100 SLACK=500 started=
# A stall then ends in an ejection within the test's time.
export SCX_TIMEOUT_MS=15000
