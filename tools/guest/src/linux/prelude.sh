# shellcheck shell=dash
# Functions for every job in the Linux guest.

state() { cat /sys/kernel/sched_ext/state; }

# attach FLAG...: starts the scheduler in the background, as $scheduler, and waits for it.
attach() {
    rm -f /tmp/scheduler.log
    scx_sjfcfs "$@" >/tmp/scheduler.log 2>&1 &
    scheduler=$!
    until grep -qs attached /tmp/scheduler.log; do
        if ! kill -0 "$scheduler" 2>/dev/null; then
            cat /tmp/scheduler.log
            return 1
        fi
        sleep 0.1
    done
}

# detach [SIGNAL]: fails unless the scheduler was still attached and leaves cleanly.
detach() {
    local before status=0
    before=$(state)
    kill -s "${1-TERM}" "$scheduler" || true
    wait "$scheduler" || status=$?
    grep -v ': set: ' /tmp/scheduler.log
    echo "sched_ext was $before, and is now $(state)"
    [ "$before $(state) $status" = "enabled disabled 0" ]
}
