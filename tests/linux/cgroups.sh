# shellcheck shell=dash
# cgroups' CPU settings. Paths are from the root of the hierarchy.

CGROUPS=/sys/fs/cgroup
NR_CPUS=$(nproc)

# make_group PATH [FILE VALUE]
make_group() {
    echo +cpu >"$(dirname "$CGROUPS/$1")/cgroup.subtree_control"
    mkdir "$CGROUPS/$1"
    [ $# = 1 ] || set_file "$@"
}

set_file() { echo "$3" >"$CGROUPS/$1/$2"; }

# start_hogs PATH COUNT: one process, as $hogs, with so many threads.
start_hogs() {
    stressor hog "$2" 3000 &
    hogs=$!
    set_file "$1" cgroup.procs $hogs
}

is_empty() { grep -q 'populated 0' "$CGROUPS/$1/cgroup.events"; }

kill_all() {
    for group in "$@"; do
        set_file "$group" cgroup.kill 1
        eventually is_empty "$group"
    done
}

# read_clock: sets $clock, in hundredths of a second. It starts no process, which would take time.
read_clock() {
    read -r clock _ </proc/uptime
    clock=${clock%.*}${clock#*.}
}

# read_task_clock: as read_clock, less the time in interrupts that is charged to no task.
# The irq column stays at 0 on a kernel that charges all of it to the interrupted tasks.
read_task_clock() {
    local irq softirq
    read_clock
    read -r _ _ _ _ _ _ irq softirq _ </proc/stat
    [ "$irq" = 0 ] || clock=$((clock - (irq + softirq) / NR_CPUS))
}

# uses READ_CLOCK PATH LEAST MOST: after a moment to settle, so many percent of that clock's time.
uses() {
    local from before after percent
    sleep 1
    $1 && from=$clock
    read -r _ before <"$CGROUPS/$2/cpu.stat"
    sleep 3
    $1
    read -r _ after <"$CGROUPS/$2/cpu.stat"
    percent=$(((after - before) / (clock - from) / 100))
    echo "$2 gets $percent%"
    if [ "$percent" -lt "$3" ] || [ "$percent" -gt "$4" ]; then fail "that is not from $3 to $4"; fi
}

# gets PATH LEAST MOST: so many percent of one CPU, as a quota is counted.
gets() { uses read_clock "$@"; }

# has_share PATH LEAST MOST: the same of what interrupts leave, which is what weights divide.
has_share() { uses read_task_clock "$@"; }

settings_before_and_after_attaching() {
    local light limited
    make_group heavy cpu.weight 400
    make_group light
    make_group lazy cpu.idle 1
    make_group pod cpu.max "50000 100000"
    make_group pod/limited
    start_hogs pod/limited 3
    limited=$hogs
    attach
    prints '"not_honoured":\[\]' scx_sjfcfs status --json
    gets pod 45 55
    eventually sh -c "scx_sjfcfs top | grep -E ' throttled .* stressor +/pod/limited$'"
    # The tighter of two quotas holds.
    set_file pod/limited cpu.max "20000 100000"
    gets pod 18 22
    set_file pod/limited cpu.max max
    set_file pod cpu.max "150000 100000"
    gets pod 135 165
    set_file pod cpu.max "1000 1000000"
    set_file lazy cgroup.procs $limited
    has_share lazy 185 205

    start_hogs light 6
    light=$hogs
    has_share lazy 0 8
    start_hogs heavy 2
    has_share heavy 151 171
    set_file heavy cpu.weight 100
    set_file lazy cpu.idle 0
    has_share lazy 60 73

    # Groups that are made now count too, and a child has its share of its parent's.
    kill_all lazy
    rmdir $CGROUPS/lazy $CGROUPS/pod/limited
    set_file pod cpu.max max
    make_group pod/first cpu.weight 300
    make_group pod/second
    start_hogs pod/first 2
    set_file pod/second cgroup.procs $light
    has_share pod/first 68 82
    set_file pod/first cpu.idle 1
    has_share pod/second 90 110
    # Without the controller, the two are one group of eight tasks.
    set_file pod cgroup.subtree_control -cpu
    has_share pod/first 18 32
    kill_all heavy pod
    detach
}

# Linux 7.3 warns of a timeout of 4096 ms or less. A timer that fails to start must not strand a task.
throttling_does_no_harm() {
    SCX_TIMEOUT_MS=5000 attach --lose-timer-every 5
    smallest_quota_with_hundreds_of_tasks
    throttled_readers_do_not_stall_rcu
    detach
}

# The quota is a thousandth of a CPU, and each setting lasts as long as the watchdog's timeout.
smallest_quota_with_hundreds_of_tasks() {
    local began
    make_group tiny
    start_hogs tiny 300
    eventually has_runnable 300
    set_file tiny cpu.max "1000 1000000"
    for setting in rr sjf cfs auto; do
        scx_sjfcfs set --alg $setting >/dev/null
        sleep 5
    done
    # Each is held for two thirds of the timeout at most, so six times at least.
    [ "$(field throttles)" -gt 1800 ] || fail "the tasks were not held, and let run, again and again"
    # A CPU can go offline only once its throttled tasks have left it.
    echo 0 >/sys/devices/system/cpu/cpu1/online
    echo 1 >/sys/devices/system/cpu/cpu1/online
    was_not_ejected
    read_clock && began=$clock
    kill -9 $hogs
    wait $hogs || true
    # Its quota would have allowed that in minutes.
    read_clock
    [ $((clock - began)) -lt 1000 ] || fail "it was slow to die"
    was_not_ejected
}

# A path is looked up in an RCU read-side critical section, so many of these tasks are preempted in one.
# If they were held there, the grace period would stall, and the kernel would eject the scheduler.
throttled_readers_do_not_stall_rcu() {
    local path timeout stall_timeout=/sys/module/rcupdate/parameters/rcu_cpu_stall_timeout
    path=$(printf '/tmp/..%.0s' $(seq 500))
    make_group readers
    # A grace period keeps the timeout that it began with.
    read -r timeout <$stall_timeout
    echo 4 >$stall_timeout
    for _ in $(seq 30); do
        (while [ -e "$path" ]; do :; done) &
        set_file readers cgroup.procs $!
    done
    set_file readers cpu.max "50000 100000"
    gets readers 45 55
    set_file readers cpu.max "1000 1000000"
    sleep 5
    gets readers 0 2
    was_not_ejected
    echo "$timeout" >$stall_timeout
    kill_all readers
}

# inside PATH COMMAND...
inside() {
    local group="$CGROUPS/$1"
    shift
    sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@"' "$group" "$@"
}

# at_most MOST WHAT NUMBER
at_most() {
    echo "$2: $3"
    [ "$3" -le "$1" ] || fail "that is over $1"
}

# Each step of `note` is a write and a sleep of 1 ms. A hog's turn can delay either.
no_task_is_held_with_a_lock() {
    make_group capped cpu.max "10000 100000"
    start_hogs capped 30
    inside capped stressor log 2 3000 &
    sleep 1
    at_most 15 "the longest step beside throttled writers, in ms" "$(stressor note 1 3)"
    [ $(($(field puts) - $(field gets))) -le 10 ] || fail "puts and gets have come apart"
    # This must wait for a held task to run, and every fork on the host can wait for it.
    set_file capped cpu.max "1000 1000000"
    sleep 1
    echo +cpuset >$CGROUPS/cgroup.subtree_control
    prints '^real.*0m 0\.[01]' time sh -c "echo 0 >$CGROUPS/capped/cpuset.cpus"
    kill_all capped
}

system_calls_keep_to_a_quota() {
    make_group callers cpu.max "20000 100000"
    inside callers stressor call 3 3000 &
    gets callers 18 22
    kill_all callers
}

idle_ticks() { awk '/^cpu / { print $5 }' /proc/stat; }

# For one CPU. The hogs' first turns are over before it measures.
a_crowd_keeps_to_a_tiny_quota() {
    local idle from before after
    make_group crowd
    start_hogs crowd 1000
    eventually has_runnable 1000
    set_file crowd cpu.max "1000 100000"
    sleep 5
    read_clock && from=$clock
    idle=$(idle_ticks)
    read -r _ before <$CGROUPS/crowd/cpu.stat
    sleep 40
    read -r _ after <$CGROUPS/crowd/cpu.stat
    read_clock
    at_most 120 "its percentage of the quota" $(((after - before) / (clock - from)))
    at_most 10 "the percentage of the time that is not counted as idle" $((100 - 100 * ($(idle_ticks) - idle) / (clock - from)))
    was_not_ejected
    kill_all crowd
}

cpu_ticks() { cut -d' ' -f14 "/proc/$1/stat"; }

idle_groups_keep_their_order_and_weight() {
    local nice
    make_group lowly cpu.weight 300
    set_file lowly cpu.idle 1
    # It is niced before it has threads, so that all of them inherit that.
    sh -c 'renice 19 $$ && exec stressor hog 1 3000' &
    nice=$!
    set_file lowly cgroup.procs "$nice"
    start_hogs lowly 1
    sleep 3
    at_most 5 "the percentage at nice 19" $((100 * $(cpu_ticks "$nice") / $(cpu_ticks $hogs)))
    kill "$nice"

    # The end of cpu.idle resets the weight, and the kernel does not report that it is 300 again.
    set_file lowly cpu.idle 0
    set_file lowly cpu.weight 300
    make_group rival
    start_hogs rival 1
    has_share lowly 70 80
    kill_all lowly rival
}

# In the root cgroup, each session is a group, whose weight is a nice value.
sessions_share_equally() {
    local one many
    echo 1 >/proc/sys/kernel/sched_autogroup_enabled
    setsid stressor hog 1 3000 &
    one=$!
    setsid stressor hog 5 3000 &
    many=$!
    gains_percent $one 45 55
    echo 5 >/proc/$many/autogroup
    gains_percent $one 70 80
    kill $one $many
}

# gains_percent PID LEAST MOST
gains_percent() {
    local before percent
    sleep 0.5
    before=$(cpu_ticks "$1")
    sleep 2
    percent=$((($(cpu_ticks "$1") - before) / 2))
    at_most "$3" "its percentage of the CPU" $percent
    [ $percent -ge "$2" ] || fail "that is under $2"
}

# For one CPU. Each of a crowd with so small a share has a turn only every few seconds.
a_new_weight_counts_at_once() {
    make_group fixed
    make_group crowd
    start_hogs fixed 1
    start_hogs crowd 200
    eventually has_runnable 200
    set_file crowd cpu.weight 1
    has_share crowd 0 3
    set_file crowd cpu.weight 300
    has_share crowd 70 80
    set_file crowd cpu.weight 1
    has_share crowd 0 3
    set_file crowd cpu.weight 25
    has_share crowd 17 23
    set_file crowd cpu.weight 45
    has_share crowd 28 34
    set_file crowd cpu.idle 1
    has_share crowd 0 3
    kill_all fixed crowd
    rmdir $CGROUPS/crowd
}

# Each step of `serve` is 20 ms of work and 80 of sleep.
a_critical_group_goes_first_within_its_share() {
    make_group build
    start_hogs build 3
    prints 'not honoured: --latency-critical /web \(until' scx_sjfcfs set --latency-critical $CGROUPS/web/
    make_group web
    make_group web/worker
    prints '"not_honoured":\[\],"latency_critical":\["/web"\]' scx_sjfcfs status --json
    for setting in rr auto; do
        scx_sjfcfs set --alg $setting >/dev/null
        at_most 110 "the longest step under $setting, in ms" "$(inside web/worker stressor serve 1 1)"
    done
    start_hogs web/worker 20
    has_share web 45 54
    kill_all web
    scx_sjfcfs set --alg rr --no-latency-critical web
    refuses '/web is not latency-critical' scx_sjfcfs set --no-latency-critical web
    [ "$(inside web/worker stressor serve 1 1)" -gt 120 ] || fail "it is as quick without the mark"
    kill_all build
}

# For a kernel that has the hook for cpu.idle.
idle_counts_unmounted() {
    make_group fore
    make_group back cpu.idle 1
    start_hogs fore 1
    start_hogs back 1
    umount $CGROUPS
    attach
    mount -t cgroup2 none $CGROUPS
    has_share back 0 4
    kill_all fore back
    detach
}

what_is_not_honoured_is_named() {
    local path=deep
    make_group deep cpu.max "30000 100000"
    for _ in $(seq 17); do
        path=$path/d
        make_group $path
    done
    attach
    prints 'not honoured: the settings of 2 cgroups .*too deep' cat scheduler.log
    start_hogs $path 2
    gets deep 27 33
    kill_all deep
    rmdir $CGROUPS/$path
    eventually sh -c "scx_sjfcfs status | grep 'not honoured: the settings of 1 cgroups'"
    detach

    attach --no-cgroups
    prints '^not honoured: cpu.weight, cpu.max, cpu.idle \(--no-cgroups\)$' scx_sjfcfs status
    start_hogs "${path%/d}" 2
    has_share deep 185 205
    kill_all deep
    # Or a loader that polls would spend its time on them.
    find $CGROUPS/deep -depth -type d -exec rmdir {} +
    detach
}

# For a kernel that has no hook for cpu.idle.
files_that_cannot_be_watched_or_read() {
    make_group fore
    make_group back
    echo 1 >/proc/sys/fs/inotify/max_user_watches
    attach
    start_hogs fore 2
    start_hogs back 2
    set_file back cpu.idle 1
    sleep 1
    has_share fore 190 205
    has_share back 0 8
    prints 'cannot watch cgroups .*every second' cat scheduler.log
    kill_all fore back
    detach
    umount $CGROUPS
    attach
    prints 'not honoured: cpu.idle .*not mounted' cat scheduler.log
    detach
}
