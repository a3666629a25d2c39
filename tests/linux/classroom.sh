# shellcheck shell=dash
# The five policies that courses teach. It follows faults.sh, and leaves the scheduler attached.

# gets LEAST MOST SETTING...: the percentage of one CPU for a hog at nice -5, beside one at nice 0.
gets() {
    local least="$1" most="$2" favoured other percent
    shift 2
    scx_sjfcfs set --alg "$@"
    taskset -c 1 sh -c 'renice -n -5 -p $$; exec stressor hog 1 600' & favoured=$!
    taskset -c 1 stressor hog 1 600 & other=$!
    sleep 2
    set -- "$*" "$(cpu_ticks $favoured)" "$(cpu_ticks $other)"
    sleep 4
    set -- "$1" $(($(cpu_ticks $favoured) - $2)) $(($(cpu_ticks $other) - $3))
    kill $favoured $other
    wait $favoured $other 2>/dev/null || true
    percent=$((100 * $2 / ($2 + $3)))
    echo "$1: $percent%"
    if [ $percent -lt "$least" ] || [ $percent -gt "$most" ]; then fail "not $least to $most"; fi
}

attach --alg mlfq --levels 5 --boost 200ms
prints '^mlfq --levels 5 --growth 1 --boost 200ms --max-wait 1s$' field setting
scx_sjfcfs set --growth 2
prints '^mlfq --levels 5 --growth 2 ' field setting
refuses 'does not apply to mlfq' scx_sjfcfs set --seed 1
refuses 'levels 2ms,off runs in xv6 .* not on Linux' scx_sjfcfs set --levels 2ms,off
refuses 'hrrn runs in xv6 .* not on Linux' scx_sjfcfs set --alg hrrn
scx_sjfcfs set --boost off
stressor hog 1 600 & hog=$!
sleep 0.5
prints ' 4 stressor ' scx_sjfcfs top --once --filter stressor
kill $hog
wait $hog 2>/dev/null || true

# Their tickets are 305 and 100.
gets 72 78 stride
gets 69 81 lottery --seed 3
# The wait bound leaves the other a third of its share.
gets 88 94 priority
gets 45 55 mlfq
for setting in fcfs priority mlfq stride lottery; do
    for fault in pinned_hogs yield_loops; do keep_bound $fault $setting "$BOUND"; done
done
keep_bound live_switches mlfq "$BOUND"
