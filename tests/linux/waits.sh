# shellcheck shell=dash disable=SC2154 # $hogs is from cgroups.sh.
# Waits with known causes. `waits.rs` checks the parts that this prints.

part() { echo "== $1"; }
odd='pod/a"b\c'

dmesg -c >/dev/null
make_group pod cpu.max "10000 100000"
make_group "$odd"
make_group pair
(cd "$CGROUPS" && seq 110 | xargs mkdir)
refuses 'end in .prom' scx_sjfcfs --prometheus-file metrics
refuses 'cannot write /none/m.prom' scx_sjfcfs --prometheus-file /none/m.prom
attach --alg rr --prometheus-file metrics.prom --prometheus-interval 1
taskset -p 1 $$ >/dev/null

start_hogs "$odd" 2
throttled=$hogs
taskset -p 2 $$ >/dev/null
start_hogs pair 2
taskset -p 1 $$ >/dev/null
sleep 2
prints "throttled by the cpu.max of /pod$" scx_sjfcfs why "$throttled"
prints " ms.*: behind stressor \(pid [0-9]+\) for .*, pinned to CPU 1$" scx_sjfcfs why "$CGROUPS/pair"
prints "in /pair: (run|ready), estimate [0-9.]+ ms, weight 100, share [2-5][0-9].[0-9]% of a CPU" scx_sjfcfs why pair
chrt -f 10 taskset -c 1 stressor hog 1 0.8 >/dev/null
sleep 0.1
part why
scx_sjfcfs why "$hogs" | tee why
prints "^ +8[0-9]{2}\.[0-9] ms, .* ago: behind the real-time task " cat why
prints 'the longest wait was that of .*, behind the real-time task' scx_sjfcfs status
refuses 'no task with the id 99999 ' scx_sjfcfs why 99999
refuses 'no task in /pai ' scx_sjfcfs why pai
refuses 'only root' as_nobody scx_sjfcfs why 1
# In a container, the host's ids mean nothing to /proc.
prints ' stressor +/pair$' /bin/unshare --pid --fork --mount-proc scx_sjfcfs top --once

part status
scx_sjfcfs status --json
part top
scx_sjfcfs top --json --sort longest --filter 'A"B'
part cgroups
scx_sjfcfs top --json --by-cgroup
part prometheus
sleep 1
cat metrics.prom
part monitor
kill_all pod pair
timeout 2 scx_sjfcfs --monitor 0.3 --json 2>/dev/null || true

part end
[ "$(field response_p99_us)" -gt 200000 ] || fail "the hogs' bursts are not counted"
scx_sjfcfs set --alg auto
[ "$(field response_p99_us)" -lt 200000 ] || fail "the old policy's percentiles have stayed"
detach
[ ! -e metrics.prom ] || fail "stale figures are left"
