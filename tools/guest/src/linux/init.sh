#!/bin/busybox sh
# shellcheck shell=dash
# The Linux guest's first process: runs /job.sh between two markers, and powers off.
/bin/busybox mkdir -p /dev /proc /sys /tmp /run /var /sbin /usr/bin /usr/sbin
/bin/busybox --install -s
export PATH=/bin:/sbin:/usr/bin:/usr/sbin
ln -s /run /var/run
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t tracefs trace /sys/kernel/tracing
mount -t cgroup2 cgroup /sys/fs/cgroup
mkdir -p /dev/shm
cd /tmp || exit
exec </dev/null >/dev/console 2>&1
echo
echo "@@begin"
sh -e /job.sh
echo "@@end $?"
# Closing the console waits for it to drain.
exec >/dev/null 2>&1
poweroff -f
