# shellcheck shell=dash disable=SC3045
# Functions for every job in the Linux guest.

state() { cat /sys/kernel/sched_ext/state; }

# These two start no process, which would take a fifth of the time that attaching does.
nap() {
    [ -p /run/silent ] || mkfifo /run/silent
    read -r -t "$1" _ <>/run/silent || true
}

has_attached() {
    local line
    while read -r line; do
        case $line in *attached*) return ;; esac
    done </tmp/scheduler.log
    return 1
}

# attach FLAG...: starts the scheduler in the background, as $scheduler, and waits for it.
attach() {
    rm -f /tmp/scheduler.log
    : >/tmp/scheduler.log
    scx_sjfcfs "$@" >/tmp/scheduler.log 2>&1 &
    scheduler=$!
    until has_attached; do
        if ! kill -0 "$scheduler" 2>/dev/null; then
            cat /tmp/scheduler.log
            return 1
        fi
        nap 0.1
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
