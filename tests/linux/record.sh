# shellcheck shell=dash
# `sjfcfs record`, under the kernel's own scheduler.

refuses 'only root.*sudo' as_nobody sjfcfs record -o r
refuses 'cannot write nowhere/r' sjfcfs record -o nowhere/r
echo mine >r
refuses 'cannot run "nothing"' sjfcfs record -o r -- nothing
prints '^mine$' cat r

# A command's tasks appear, with their names and bursts, and its status is passed on.
status=0
sjfcfs record -o r -- sh -c 'stressor tick 1 0.3; printf "a\033b" >/proc/self/comm; exit 7' || status=$?
[ $status = 7 ] || fail "the status was $status"
prints '^stressor:[0-9]+ +[0-9.]+ +[0-9]{2,} ' sjfcfs sim r
prints '^a\\u\{1b\}b:' sjfcfs sim r
prints '^recorded \(Linux .*, default scheduler\)' sjfcfs sim r
grep -E 'truncated|lost' /tmp/out && fail "the recording is not whole"

prints '[0-9]+ events in r, 0 lost' timeout 30 sjfcfs record -o r --duration 300ms -- sleep 1000

# stopped_by SIGNAL: leaves the warnings about its recording in /tmp/out.
stopped_by() {
    rm -f r log
    sjfcfs record -o r 2>log &
    eventually grep -qs Ctrl-C log
    stressor tick 1 0.3 >/dev/null
    eventually test -s r
    kill -s "$1" $!
    wait $! || [ "$1" = KILL ] || fail "it failed after $1"
    prints 'replay ignores affinity' sjfcfs sim r
}
stopped_by INT
grep truncated /tmp/out && fail "Ctrl-C cut the recording short"
stopped_by KILL
grep -q truncated /tmp/out || fail "no warning of the cut"

prints ' [1-9][0-9]* lost' sjfcfs record -o r --buffer 4 -- stress-ng --quiet --switch 1 --timeout 1
prints '[1-9][0-9]* events were lost' sjfcfs sim r

mkdir full
mount -t tmpfs -o size=4k none full
refuses 'cannot write full/r: No space' sjfcfs record -o full/r -- stress-ng --quiet --switch 1 --timeout 1
