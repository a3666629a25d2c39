# shellcheck shell=dash
# `make linux`. The scheduler's flags are in "$@".
echo "Linux $(uname -r) on $(nproc) emulated CPUs"
attach "$@"
echo "Running stress-ng under $(cat /sys/kernel/sched_ext/root/ops)"
stress-ng --cpu 2 --switch 1 --fork 1 --timeout 10s --metrics-brief
detach
