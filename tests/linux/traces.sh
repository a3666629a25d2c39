# shellcheck shell=dash
# Four tracers watch one command, whose name has a space in it.

cat >job <<'JOB'
printf 'my job' >/proc/self/comm
compute() { for _ in $(seq "$1"); do :; done; }
compute 3000 &
compute 3000 &
for _ in $(seq 20); do
    compute 200
    sleep 0.01
done
wait
JOB
trace-cmd start -e sched_switch -e sched_waking -e sched_wakeup_new
sjfcfs record -o ours -- perf sched record --quiet -- sh -c 'sh job; sleep 0.1'
trace-cmd stop
cat /sys/kernel/tracing/trace >ftrace.txt
trace-cmd extract >/dev/null 2>&1
trace-cmd report >report.txt
trace-cmd report -N -l >latency.txt
perf script >script.txt
perf sched script >sched.txt
perf script --header --ns -F comm,pid,tid,cpu,time,event,trace >fields.txt
prints ':[0-9]+ \[120\] . ==> ' cat report.txt
for file in ours ftrace.txt report.txt latency.txt script.txt sched.txt fields.txt; do
    echo "$file gives $(sjfcfs sim $file --json --no-schedule 2>/dev/null)"
done

refuses "perf script -i" sjfcfs sim perf.data
refuses "trace-cmd report -i" sjfcfs sim trace.dat
perf sched timehist >timehist.txt 2>/dev/null
refuses "use 'perf sched script'" sjfcfs sim timehist.txt
