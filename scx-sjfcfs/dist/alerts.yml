# Prometheus alerts for hosts that run scx_sjfcfs with --prometheus-file. watching.md describes them.
groups:
  - name: scx_sjfcfs
    rules:
      # Waits of over a second, and of over a quarter of one. Best-effort tasks have asked to wait.
      - record: cgroup:scx_sjfcfs_stalls:total
        expr: |
          scx_sjfcfs_cgroup_wait_duration_seconds_count{kind!="best_effort"}
            - ignoring (le) scx_sjfcfs_cgroup_wait_duration_seconds_bucket{le="1.073741824"}
      - record: cgroup:scx_sjfcfs_long_waits:total
        expr: |
          scx_sjfcfs_cgroup_wait_duration_seconds_count{kind="cpu"}
            - ignoring (le) scx_sjfcfs_cgroup_wait_duration_seconds_bucket{le="0.268435456"}

      # A series begins with the first wait of its kind, which increase() cannot see.
      - alert: SjfcfsTaskStalled
        expr: |
          increase(cgroup:scx_sjfcfs_stalls:total[5m]) > 0
          or (
            cgroup:scx_sjfcfs_stalls:total > 0
              unless cgroup:scx_sjfcfs_stalls:total offset 5m
              and on (job, instance) cgroup:scx_sjfcfs_stalls:total offset 5m
          )
        labels:
          severity: warning
        annotations:
          summary: A task in {{ $labels.cgroup }} on {{ $labels.instance }} waited over a second for its {{ $labels.kind }}.

      - alert: SjfcfsTaskStarved
        expr: increase(cgroup:scx_sjfcfs_long_waits:total[5m]) >= 5
        labels:
          severity: warning
        annotations:
          summary: Tasks in {{ $labels.cgroup }} on {{ $labels.instance }} keep waiting over 268 ms for a CPU.

      - alert: SjfcfsCgroupShortOfItsShare
        expr: |
          rate(scx_sjfcfs_cgroup_cpu_seconds_total[5m]) < 0.5 * rate(scx_sjfcfs_cgroup_due_seconds_total[5m])
            and rate(scx_sjfcfs_cgroup_due_seconds_total[5m]) > 0.05
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The tasks of {{ $labels.cgroup }} on {{ $labels.instance }} get under half of their share.

      # A loader that stops removes its file. One that is killed leaves it to go stale.
      - alert: SjfcfsStopped
        expr: |
          count by (job, instance) (last_over_time(scx_sjfcfs_info[1d]))
            unless on (job, instance) (time() - scx_sjfcfs_written_timestamp_seconds < 120)
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: scx_sjfcfs has stopped on {{ $labels.instance }}.
