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
taskset -a -p 1 "$scheduler" >/dev/null

start_hogs "$odd" 2
throttled=$hogs
taskset -p 2 $$ >/dev/null
start_hogs pair 2
taskset -p 1 $$ >/dev/null
sleep 2
prints "throttled by the cpu.max of /pod$" scx_sjfcfs why "$throttled"
prints " ms.*: behind stressor \(pid [0-9]+\) for .* \(/pair had the CPU at .* ticks\), pinned to CPU 1$" scx_sjfcfs why "$CGROUPS/pair"
prints "in /pair: (run|ready), estimate [0-9.]+ ms, weight 100, share [2-5][0-9].[0-9]% of a CPU" scx_sjfcfs why pair
part before
scx_sjfcfs why --json pair
chrt -f 10 taskset -c 1 stressor hog 1 0.8 >/dev/null
sleep 0.1
part after
scx_sjfcfs why --json pair
part why
scx_sjfcfs why "$hogs" | tee why
prints "^ +8[0-9]{2}\.[0-9] ms, .* ago: behind the real-time task stressor " cat why
prints 'the longest wait was that of .*, behind the real-time task' scx_sjfcfs status
prints '"longest_wait":null' as_nobody scx_sjfcfs status --json
as_nobody scx_sjfcfs status | grep stressor && fail "anyone can see the names of tasks"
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
sh -c 'renice -n 10 -p $$; exec taskset -c 1 stressor hog 1 0.3' >/dev/null
sleep 1
cat metrics.prom
part monitor
kill_all pod pair
timeout 2 scx_sjfcfs --monitor 0.3 --json 2>/dev/null || true

part end
[ "$(field response_p99_us)" -gt 200000 ] || fail "the hogs' bursts are not counted"
prints '^  /pair: had [0-9]{4,} ms .* waited [0-9]{4,} ms' scx_sjfcfs why pair
scx_sjfcfs set --alg auto
[ "$(field response_p99_us)" -lt 200000 ] || fail "the old policy's percentiles have stayed"

# A real-time task has taken a CPU that was idle.
taskset -c 1 stressor serve 1 3000 &
chrt -f 10 taskset -c 1 sh -c 'usleep 150000; exec stressor hog 1 0.3' >/dev/null
chrt -f 10 taskset -c 1 stressor hog 1 0.3 >/dev/null
scx_sjfcfs why $! | tee why
kill $!
[ "$(grep -c ' [23][0-9][0-9]\.[0-9] ms, .* behind the real-time task stressor' why)" = 2 ] || fail "it is not blamed twice"

# The victims wait behind each other too, but mostly behind many short bursts.
make_group noisy cpu.weight 1000
inside noisy taskset 2 stressor blip 8 3000 &
taskset -p 2 $$ >/dev/null
start_hogs pair 2
taskset -p 1 $$ >/dev/null
sleep 1
scx_sjfcfs why pair | tee why
kill_all noisy pair
[ "$(grep -c 'behind several other tasks (/noisy had the CPU' why)" -ge 8 ] || fail "the neighbour is not named"

stressor convoy 3 3000 &
sleep 1
prints '^ +[0-9]{3}\.[0-9] ms, .* ago: blocked until stressor \(pid [0-9]+\) woke it$' scx_sjfcfs why $!
kill $!
detach
[ ! -e metrics.prom ] || fail "stale figures are left"
