# shellcheck shell=dash disable=SC2154 # $scheduler is from `attach`.
# However the scheduler is stopped, the host goes on, and is left as it was.

# The class, priority and nice value of each thread that is there from the start.
classes() { cut -d' ' -f1,19,40,41 /proc/[0-9]/stat /proc/1[0-9]/stat; }

has_no_guard() { ! grep -qs sched-ext-guard /proc/[0-9]*/comm; }

# ambushed LEAST MOST COMMAND...: the command stops the scheduler, which takes so many ms.
ambushed() {
    local least="$1" most="$2" before took
    shift 2
    before=$(classes)
    ambush 5 >ambush.log &
    eventually grep -q waiting ambush.log
    "$@"
    wait $!
    wait "$scheduler" || true
    took=$(tail -n 1 ambush.log)
    echo "$*: detaching took $took ms"
    if [ "$took" -lt "$least" ] || [ "$took" -gt "$most" ]; then fail "that is not from $least to $most"; fi
    eventually state_is disabled
    eventually has_no_guard
    [ "$(classes)" = "$before" ] || fail "a thread's class has changed: $(classes)"
}

signal_loader() { kill -s "$1" "$scheduler"; }

sysrq() { echo S >/proc/sysrq-trigger; }

kill_service() { echo 1 >/sys/fs/cgroup/service/cgroup.kill; }

# As systemd does, it starts the loader in a cgroup of its own, and kills all that is in that.
a_service_is_killed() {
    mkdir /sys/fs/cgroup/service
    echo $$ >/sys/fs/cgroup/service/cgroup.procs
    attach
    echo $$ >/sys/fs/cgroup/cgroup.procs
    signal_loader STOP
    refuses 'is stopped.*kill -CONT' timeout 5 scx_sjfcfs status
    ambushed 0 2000 kill_service
}

# A kernel that needs no guard gives sched_ext its reserved time once a second.
every_other_way() {
    attach
    ambushed 0 2000 signal_loader INT
    attach
    ambushed 0 2000 signal_loader KILL
    attach
    ambushed 0 2000 sysrq
}

it_hangs_without_the_guard() {
    attach
    kill -KILL "$(grep -l sched-ext-guard /proc/[0-9]*/comm | cut -d/ -f3)"
    ambushed 5000 6000 signal_loader INT
}

# For one CPU. The scheduler stays away until the task has gone.
a_real_time_task_polls() {
    local hog
    SCX_TIMEOUT_MS=3000 attach
    chrt -f 80 stressor hog 1 60 &
    hog=$!
    sleep 1
    eventually state_is disabled
    sleep 3
    state_is disabled || fail "it has come back beside the task"
    kill $hog || fail "nothing ran until the task had ended"
    eventually sh -c 'scx_sjfcfs status | grep "restarts 1"'
    prints 'stalled all others.*attaching again' cat scheduler.log
    detach
    dmesg -c >/dev/null
}

# has_left_nothing: of `sjfcfs bench` or `compare`.
has_left_nothing() {
    state_is disabled || fail "a scheduler is still attached"
    eventually has_no_guard
    pidof sjfcfs scx_sjfcfs stressor && fail "a process is left"
    find .tmp* /sys/fs/cgroup/sjfcfs* -maxdepth 0 2>/dev/null | grep . && fail "that is left"
    grep cpu /sys/fs/cgroup/cgroup.subtree_control && fail "the root still has the cpu controller"
    true
}

has_bench_cgroup() { [ -n "$(cat /sys/fs/cgroup/sjfcfs*/cgroup.procs 2>/dev/null)" ]; }

the_benchmark_is_interrupted() {
    local status=0
    sjfcfs bench --runs 1 --seconds 2 --schedulers kernel --only contention-nice,cgroup --json json >said 2>&1 &
    eventually has_bench_cgroup
    kill -INT $!
    wait $! || status=$?
    [ $status = 130 ] || fail "its status is $status: $(cat said)"
    prints '^contention-nice +high_cpu_percent' cat said
    prints 'high_cpu_percent' cat json
    prints 'Not every run was made' cat json
    has_left_nothing
}

# The command's child leaves its process group, and ignores SIGTERM.
a_comparison_is_killed() {
    sjfcfs compare --schedulers cfs -- sh -c "trap '' TERM; setsid stressor tick 1 3000 & wait" 2>log &
    eventually pidof stressor
    kill -KILL $!
    eventually sh -c '! pidof sjfcfs stressor' >/dev/null
    has_left_nothing
}
