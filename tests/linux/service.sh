# shellcheck shell=dash
# The package under systemd. /old.deb and /new.deb differ only in their versions.

UNIT=scx_sjfcfs.service

# The shell has a lesser dpkg of its own.
package() { /usr/bin/dpkg "$@" >dpkg.log 2>&1 || fail "dpkg $*: $(tail dpkg.log)"; }
property() { systemctl show --value -p "$1" $UNIT; }
runs() { scx_sjfcfs status 2>/dev/null | grep -q "^$1 .*pid $(property MainPID),"; }

# as_unit NAME HOGS PROPERTY
as_unit() { systemd-run --quiet --unit "$1" --property "$3" stressor hog "$2" 3000; }

life_of_the_package() {
    local before
    package --install /old.deb
    prints '^inactive$' property ActiveState
    echo 'SCX_SJFCFS_FLAGS="--alg cfs"' >/etc/default/scx_sjfcfs
    systemctl enable --now $UNIT
    prints '^enabled$' systemctl is-enabled $UNIT
    eventually runs cfs
    scx_sjfcfs set --alg auto

    as_unit heavy 2 CPUWeight=400
    as_unit light 6 CPUWeight=100
    has_share system.slice/heavy.service 150 170
    prints 'stressor +/system.slice/light.service$' scx_sjfcfs top
    systemctl stop heavy light
    as_unit limited 3 CPUQuota=50%
    gets system.slice/limited.service 45 55
    systemctl set-property --runtime limited CPUQuota=20%
    gets system.slice/limited.service 18 22

    systemctl kill --signal KILL $UNIT
    eventually state_is disabled
    eventually runs cfs
    prints '^1$' property NRestarts
    gets system.slice/limited.service 18 22
    systemctl stop limited

    echo S >/proc/sysrq-trigger
    eventually has_failed
    sleep 3
    prints '^disabled 1$' echo "$(state) $(property NRestarts)"
    systemctl start $UNIT
    eventually runs cfs

    before=$(property MainPID)
    package --install /new.deb
    eventually runs cfs
    [ "$(property MainPID)" != "$before" ] || fail "the old version still runs"

    package --remove sjfcfs
    eventually state_is disabled
    prints '^inactive$' property ActiveState
    [ ! -L /etc/systemd/system/multi-user.target.wants/$UNIT ] || fail "it is still enabled"
    prints 'alg cfs' cat /etc/default/scx_sjfcfs
}

has_failed() { [ "$(property ActiveState)" = failed ]; }

isolcpus_is_not_retried() {
    package --install /old.deb
    systemctl start $UNIT
    eventually has_failed
    sleep 3
    prints '^failed 0 3$' echo "$(property ActiveState) $(property NRestarts) $(property ExecMainStatus)"
    prints 'isolcpus= has isolated' journalctl --unit $UNIT
}
