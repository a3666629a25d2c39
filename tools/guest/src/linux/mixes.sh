# shellcheck shell=dash
# `make bench-mixes`. The flags for `sjfcfs mixes` are in /flags.
[ ! -e /boot/config ] || mv /boot/config "/boot/config-$(uname -r)"
# The kernel is busy with its own start-up for a while, and again after the first attachment.
attach --alg auto
detach >/dev/null
sleep 30
xargs -0 sjfcfs mixes </flags
