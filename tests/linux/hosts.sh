# shellcheck shell=dash
# Machines that are not two equal CPUs.

CPUS=/sys/devices/system/cpu
TRACING=/sys/kernel/tracing

# is_verified_within EACH ALL: in so many of the verifier's steps for any one program, and for all.
is_verified_within() {
    scx_sjfcfs -vvv >verbose.log 2>&1 &
    until state_is enabled; do
        kill -0 $! || fail "it did not load: $(tail verbose.log)"
        nap 0.5
    done
    kill $!
    wait $!
    awk -v each="$1" -v all="$2" '
        /^processed [0-9]+ insns/ { programs++; sum += $2; if ($2 > most) most = $2 }
        END { print most " steps at most, and " sum " in all"; exit programs < 20 || most > each || sum > all }
    ' verbose.log || fail "the verifier is over its budget"
}

# find_cpu PID: sets $cpu. It starts no process, which could make the task move.
find_cpu() {
    local stat
    read -r stat <"/proc/$1/stat"
    # shellcheck disable=SC2086 # It is split into its fields.
    set -- $stat
    cpu=${39}
}

# start_hog [PREFIX...]: one process, as $hog.
start_hog() {
    "$@" sh -c 'while :; do :; done' &
    hog=$!
}

# count_switches [PREFIX...]: sets $switches, for hackbench's 20,000 messages.
count_switches() {
    local before
    before=$(sed -n 's/^ctxt //p' /proc/stat)
    "$@" hackbench -P -g 1 -l 50 >/dev/null
    switches=$(($(sed -n 's/^ctxt //p' /proc/stat) - before))
    echo "$switches switches under $(field algorithm)"
}

# If readers preempted writers, each message would cost a switch or two. Under sjf and cfs a reader
# soon overtakes a writer, so batches are smaller.
consumers_wait_for_producers() {
    for most in sjf:13000 cfs:13000 auto:6000; do
        scx_sjfcfs set --alg "${most%:*}" >/dev/null
        count_switches "$@"
        [ "$switches" -gt 40 ] || fail "the count has missed some of hackbench's 40 tasks"
        [ "$switches" -lt "${most#*:}" ] || fail "readers preempt their writers"
    done
}

# A task may move between two readings, so they are taken again before the answer is no.
on_different_cores() { read_different_cores "$@" || read_different_cores "$@"; }

read_different_cores() {
    local core seen=
    for task in "$@"; do
        find_cpu "$task"
        read -r core <"$CPUS/cpu$cpu/topology/core_id"
        case $seen in *" $core "*) return 1 ;; esac
        seen="$seen $core "
    done
}

# Of the four cores, the shell and its commands need the last. While they hold it, a displaced hog
# has only a sibling to go to, so about one reading in 60 finds a core shared. With a scheduler
# that knows nothing of SMT, about 13 do.
hogs_get_whole_cores() {
    local hogs shared=0
    for _ in $(seq 12); do
        hogs=
        for _ in 1 2 3; do
            start_hog
            hogs="$hogs $hog"
        done
        sleep 0.4
        for _ in 1 2 3 4 5; do
            sleep 0.1
            # shellcheck disable=SC2086 # It is a list.
            on_different_cores $hogs || shared=$((shared + 1))
        done
        # shellcheck disable=SC2086
        kill $hogs
    done
    [ "$shared" -le 4 ] || fail "hogs shared a core in $shared of 60 readings"
}

running_siblings_part() {
    local first
    start_hog taskset -c 0
    first=$hog
    start_hog taskset -c 1
    sleep 0.5
    on_different_cores $first $hog && fail "CPUs 0 and 1 are not siblings"
    taskset -p ff $hog >/dev/null
    sleep 0.5
    on_different_cores $first $hog || fail "the hogs still share a core"
    kill $first $hog
}

# pretend_capacity CPU CAPACITY: covers its folder with one that has what the loader reads.
pretend_capacity() {
    mkdir -p "cpu$1/topology"
    cat "$CPUS/cpu$1/topology/thread_siblings_list" >"cpu$1/topology/thread_siblings_list"
    echo "$2" >"cpu$1/cpu_capacity"
    mount -o bind "cpu$1" "$CPUS/cpu$1"
}

# moves FROM TO [PREFIX...]: a hog that starts on one CPU ends up on the other.
moves() {
    local from="$1" to="$2"
    shift 2
    start_hog "$@" taskset -c "$from"
    sleep 0.3
    taskset -p 3 $hog >/dev/null
    # From there, the shell cannot displace it.
    taskset -p $((1 << from)) $$ >/dev/null
    sleep 0.5
    find_cpu $hog
    [ "$cpu" = "$to" ] || fail "the hog is not on CPU $to"
    taskset -p 3 $$ >/dev/null
    kill $hog
}

# probe FUNCTION [ARGUMENTS]: traces calls to a function of the kernel's.
probe() {
    [ -d "$TRACING/events/kprobes/$1" ] || echo "p:$1 $*" >>$TRACING/kprobe_events
    echo 1 >"$TRACING/events/kprobes/$1/enable"
}

calls() { awk '{ sum += $2 } END { print sum }' $TRACING/kprobe_profile; }

# hints CPU: the last five that were given for it.
hints() { sed -n "s/.* cpu=$1 hint=//p" $TRACING/trace | tail -n 5 | xargs; }

# A kernel thread raises the hint for a moment, now and then.
is_slowest() { hints "$1" | grep -Eq '(^| )0$'; }
is_fastest() { hints "$1" | grep -Eq '^(1024 ?){5}$'; }

frequency_follows_the_load() {
    taskset -p 1 $$ >/dev/null
    probe scx_bpf_cpuperf_set cpu=%di:s32 hint=%si:u32
    attach "$@"
    eventually is_slowest 1
    start_hog scx_sjfcfs run -- taskset -c 1
    eventually is_fastest 1
    kill $hog
    eventually is_slowest 1
    detach
}

# After either of these two, `sender COMMAND...` runs a command whose packets to 10.0.0.1 are
# taken in by a softirq on CPU 1.
use_veth() {
    unshare -n sleep 3000 &
    namespace=/proc/$!/ns/net
    sleep 0.3
    ip link add here type veth
    ip link set veth0 netns $!
    ip addr add 10.0.0.1/24 dev here
    ip link set here up
    sender ip addr add 10.0.0.2/24 dev veth0
    sender ip link set veth0 up
    echo 2 >/sys/class/net/here/queues/rx-0/rps_cpus
}

use_loopback() {
    namespace=/proc/$$/ns/net
    ip addr add 10.0.0.1/24 dev lo
    ip link set lo up
    echo 2 >/sys/class/net/lo/queues/rx-0/rps_cpus
}

sender() { nsenter -n"$namespace" taskset -c 0 "$@"; }

# Each packet interrupts a hog in the middle of a system call. Held back as that hog's consumer,
# the server would wait for a tick.
a_packet_wakes_its_server_at_once() {
    local server hogs
    for cpu in 0 1; do
        taskset -c $cpu stressor call 1 3000 &
        hogs="$hogs $!"
    done
    "$@" packets receive 10.0.0.1:9000 150 >delay &
    server=$!
    sleep 1
    sender chrt -f 10 packets send 10.0.0.1:9000 200 10300
    wait $server
    # shellcheck disable=SC2086 # It is a list.
    kill $hogs
    echo "the median delay is $(cat delay) us"
    [ "$(cat delay)" -lt 1600 ] || fail "the server was held back"
}

# For a kernel with CONFIG_IRQ_TIME_ACCOUNTING, whose own count leaves them out.
interrupts_are_not_in_bursts() {
    local used burst
    start_hog taskset -c 1
    sender timeout 5 packets send 10.0.0.1:9000 100000000 0 || true
    used=$(awk '{ print 10 * ($14 + $15) }' /proc/$hog/stat)
    burst=$(scx_sjfcfs top | awk -v pid=$hog '$1 == pid { print int($6) }')
    kill $hog
    echo "in 5 s the hog used $used ms, and its burst is $burst ms"
    [ "$used" -lt 4300 ] || fail "the interrupts took too little to tell"
    [ "$burst" -lt $((used + 350)) ] || fail "they were charged to the hog"
}

# Two processes that may not share a core, on a machine that has one.
core_scheduling_starves_nobody() {
    local first
    stressor jealous 1 4 >first &
    first=$!
    stressor jealous 1 4 >second
    wait $first
    echo "they waited for $(cat first) and $(cat second) ms"
    for task in first second; do
        [ "$(cat $task)" -lt 600 ] || fail "the $task starved"
    done
}

# steps_for_each_switch: what the hooks, and the kernel for them, step through while a task naps.
steps_for_each_switch() {
    local steps switches
    steps=$(calls) switches=$(field gets)
    taskset -c "$1" stressor tick 1 1 >/dev/null
    echo $((($(calls) - steps) / ($(field gets) - switches)))
}

# Each loop over CPUs, queues or a queue's tasks calls one of these at each step.
probe_steps() {
    for function in bpf_iter_num_next scx_bpf_dsq_nr_queued task_can_run_on_remote_rq; do
        probe $function
    done
}

# CPUs 2 and 3 go idle again and again, beside a long queue of tasks that may not run there.
# Both queues are long enough for the timer to preempt in place of the tick. Its steps count too,
# and beside a few hogs it would run in some seconds and not in others.
confined_hogs_cost_others_nothing() {
    local few many
    attach
    probe_steps
    few=$(steps_beside_confined 300)
    many=$(steps_beside_confined 2000)
    echo "$few steps for each switch beside 300 hogs, and $many beside 2,000"
    [ "$many" -le $((2 * few)) ] || fail "idle CPUs walk the queue"
    detach
}

steps_beside_confined() {
    # With only a fair share, the thread that wakes the hogs would take minutes to reach the last.
    /bin/chrt --reset-on-fork --fifo 1 taskset -c 0,1 stressor hog "$1" 3000 &
    taskset -p c $$ >/dev/null
    eventually has_runnable "$1"
    steps_for_each_switch 2,3
    kill $!
}

# The kernel asks for a restart if a CPU comes or goes between loading and attaching.
a_cpu_goes_while_it_loads() {
    local online=0 flipper
    (
        until grep -qs 'attached\|EXIT' scheduler.log; do
            echo $online >$CPUS/cpu1/online
            online=$((1 - online))
            sleep 1
        done
    ) &
    flipper=$!
    attach --alg sjf
    wait $flipper
    eventually sh -c "scx_sjfcfs status | grep '^sjf .*restarts [1-9]'"
    prints 'EXIT: .*hotplug' cat scheduler.log
    detach
}
