# shellcheck shell=dash
# `make bench`. The flags for `sjfcfs bench` are in /flags.
ip link set lo up
# The `told` reference is real-time, and must be able to use all of a CPU.
echo -1 >/proc/sys/kernel/sched_rt_runtime_us
[ ! -e /boot/config ] || mv /boot/config "/boot/config-$(uname -r)"
# The kernel is busy with its own start-up for a while, and again after the first attachment.
# An instruction clock skips idle time, so the wait costs little.
if [ -e /settle ]; then
    attach --alg auto
    detach >/dev/null
    sleep 30
fi
status=0
xargs -0 sjfcfs bench --json results.json --chart chart.svg </flags || status=$?
grep -Hs '' results.json chart.svg || true
exit $status
