# shellcheck shell=dash
# The commands and their errors, in a guest that has no kernel config file.

refuses 'only root.*sudo' as_nobody scx_sjfcfs
refuses 'not running' scx_sjfcfs status
refuses 'not attached' scx_sjfcfs run -- true
attach --alg CFS --stats 0.5 --exit-dump-len 65536
prints '^cfs --max-wait 1s \(all tasks' as_nobody scx_sjfcfs status

# A second scheduler leaves the first, and its sockets, alone.
refuses 'sjfcfs.* is already attached' scx_sjfcfs --alg rr
timeout 2 scx_sjfcfs --monitor 0.2 >monitor || true
prints 'puts [1-9].*preemptions.*migrations.*rescues' cat monitor
prints 'p50 .*p99 .*longest wait .*prediction error' cat monitor
prints 'p99' cat scheduler.log

prints '^sjf --alpha 0.3 --max-wait 1s$' scx_sjfcfs set --alg sjf --alpha 0,3
prints '^sjf --alpha 0.3 --no-preempt --max-wait 1s$' scx_sjfcfs set --no-preempt
refuses 'only root' as_nobody scx_sjfcfs set --alg rr
refuses 'only root' as_nobody scx_sjfcfs top
as_nobody ls /run/scx_sjfcfs/root 2>/dev/null && fail "anyone can reach the control socket"
refuses 'watchdog' scx_sjfcfs set --max-wait off
prints '"algorithm":"sjf","alpha":0.3,"preempt":false,"max_wait_ms":1000' scx_sjfcfs status --json
prints '^rr' scx_sjfcfs set --alg rr
refuses 'does not apply to rr' scx_sjfcfs set --alpha 0.5

# A new process is expected to run for as long as its command last did, and not as its parent does.
prints '^auto --max-stall 100ms --max-wait 1s$' scx_sjfcfs set --alg auto --max-stall 100ms
/usr/bin/yes >/dev/null &
sleep 1.5
kill $!
wait $! || true
# Without a pause, it would be the next step of a script.
sleep 0.1
/usr/bin/yes >/dev/null &
sleep 0.3
prints '^ +'$!' (run|ready) +[01] +100 +[0-9]{3,4}\.[0-9]+ .* yes ' scx_sjfcfs top
kill $!
prints '^rr' scx_sjfcfs set --alg rr

sh -c 'printf "a\033[2Jb\nc" >/proc/self/comm; while :; do :; done' &
sleep 1
prints '^ +'$!' (run|ready) +[01] +100 +[0-9.]+ +[0-9]{3,}\.[0-9]+ +[0-9.]+ +[0-9.]+ a\\u\{1b\}\[2Jb\\nc +/$' scx_sjfcfs top
kill $!
detach INT
prints 'EXIT: unregistered from user space' cat scheduler.log

# With --partial, only what `run` starts is scheduled.
trap '' HUP
attach --partial
# shellcheck disable=SC2154 # From `attach`.
kill -HUP "$scheduler"
stressor hog 1 0.2 >/dev/null
[ "$(field puts)" = 0 ] || fail "it scheduled a task that is not SCHED_EXT"
prints '^7$' as_nobody scx_sjfcfs run -- sh -c 'sleep 0.1; cut -d" " -f41 /proc/self/stat'
[ "$(field gets)" -gt 0 ] || fail "it did not schedule the command"
refuses 'cannot run "nothing"' scx_sjfcfs run -- nothing

# SysRq-S is the operator's way to stop any scheduler, so it does not come back.
echo S >/proc/sysrq-trigger
status=0
wait "$scheduler" || status=$?
[ $status = 4 ] || fail "its status is $status"
prints 'EXIT: .*sysrq' cat scheduler.log
state_is disabled
