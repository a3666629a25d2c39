# shellcheck shell=dash
# Assertions for scripts in the guest.

fail() {
    echo "FAILED: $*"
    tail -n 20 /tmp/scheduler.log
    dmesg | tail -n 40
    exit 1
}

# field NAME: one value from `status --json`.
field() { scx_sjfcfs status --json | sed "s/.*\"$1\":\"*\([^,\"}]*\).*/\1/"; }

# was_not_ejected [CONTEXT]
was_not_ejected() {
    [ "$(state) $(field restarts)" = "enabled 0" ] || fail "${1:+$1: }the scheduler was ejected"
}

# prints PATTERN COMMAND...: the command succeeds, and some line of its output matches.
prints() {
    local pattern="$1"
    shift
    if ! "$@" >/tmp/out 2>&1 || ! grep -Eq -e "$pattern" /tmp/out; then
        fail "$*: no '$pattern' in: $(cat /tmp/out)"
    fi
}

# refuses PATTERN COMMAND...: the command fails, with at most two lines that match.
refuses() {
    local pattern="$1"
    shift
    "$@" >/tmp/out 2>&1 && fail "$*: it succeeded"
    cat /tmp/out
    if [ "$(wc -l </tmp/out)" -gt 2 ] || ! grep -Eq -e "$pattern" /tmp/out; then
        fail "$*: no '$pattern' in two lines"
    fi
}

# eventually COMMAND...: it succeeds within a minute.
eventually() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.2
    done
    fail "never: $*"
}

state_is() { [ "$(state)" = "$1" ]; }

has_runnable() { [ "$(field runnable)" -ge "$1" ]; }

as_nobody() { /bin/setpriv --reuid 65534 --regid 65534 --clear-groups "$@"; }

# While the kernel takes over from any sched_ext scheduler, it may report that a CPU
# idled with a softirq pending. In the second before a detachment, that is left out.
kernel_log() {
    dmesg | tac | awk -F'[][]' '
        /BPF scheduler .* disabled/ { detached = $2 }
        !(/NOHZ tick-stop error/ && detached && detached - $2 < 1)' | tac
}

quiet_kernel() {
    if kernel_log | grep -Ei 'WARNING|[^a-z]BUG|watchdog|stall|lockup|error|zero slice|deprecated'; then
        fail "the kernel complained"
    fi
}
