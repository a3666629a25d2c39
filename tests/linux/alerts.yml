# For `promtool test rules`: situations that the alerts must tell apart. Samples are a minute apart.
rule_files: [../../scx-sjfcfs/dist/alerts.yml]
evaluation_interval: 1m
tests:
  - name: A healthy host with best-effort hogs
    interval: 1m
    input_series:
      - { series: 'scx_sjfcfs_info{job="node",instance="a"}', values: 1x30 }
      - { series: 'scx_sjfcfs_written_timestamp_seconds{job="node",instance="a"}', values: 0+60x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_count{job="node",instance="a",cgroup="/",kind="cpu"}', values: 3+600x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/",kind="cpu",le="0.268435456"}', values: 0+600x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/",kind="cpu",le="1.073741824"}', values: 1+600x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_count{job="node",instance="a",cgroup="/batch",kind="best_effort"}', values: 0+100x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/batch",kind="best_effort",le="0.268435456"}', values: 0x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/batch",kind="best_effort",le="1.073741824"}', values: 0x30 }
      - { series: 'scx_sjfcfs_cgroup_cpu_seconds_total{job="node",instance="a",cgroup="/"}', values: 0+117x30 }
      - { series: 'scx_sjfcfs_cgroup_due_seconds_total{job="node",instance="a",cgroup="/"}', values: 0+119x30 }
      - { series: 'scx_sjfcfs_cgroup_cpu_seconds_total{job="node",instance="a",cgroup="/batch"}', values: 0+0.2x30 }
      - { series: 'scx_sjfcfs_cgroup_due_seconds_total{job="node",instance="a",cgroup="/batch"}', values: 0+0.5x30 }
    promql_expr_test:
      - { expr: "count_over_time(ALERTS[30m])", eval_time: 30m, exp_samples: [] }

  - name: One stall of 1.7 s for a quota, in a cgroup that has been throttled before and in one that has not
    interval: 1m
    input_series:
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_count{job="node",instance="a",cgroup="/old",kind="quota"}', values: 40x9 41x20 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/old",kind="quota",le="1.073741824"}', values: 40x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_count{job="node",instance="a",cgroup="/new",kind="quota"}', values: _x10 1x20 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/new",kind="quota",le="1.073741824"}', values: _x10 0x20 }
    alert_rule_test:
      - { eval_time: 9m, alertname: SjfcfsTaskStalled }
      - eval_time: 11m
        alertname: SjfcfsTaskStalled
        exp_alerts:
          - exp_labels: { severity: warning, job: node, instance: a, cgroup: /old, kind: quota }
            exp_annotations: { summary: A task in /old on a waited over a second for its quota. }
          - exp_labels: { severity: warning, job: node, instance: a, cgroup: /new, kind: quota }
            exp_annotations: { summary: A task in /new on a waited over a second for its quota. }
      - { eval_time: 20m, alertname: SjfcfsTaskStalled }

  - name: A starved task beside a million short waits a minute
    interval: 1m
    input_series:
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_count{job="node",instance="a",cgroup="/",kind="cpu"}', values: 0+1000060x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/",kind="cpu",le="0.268435456"}', values: 0+1000000x30 }
      - { series: 'scx_sjfcfs_cgroup_wait_duration_seconds_bucket{job="node",instance="a",cgroup="/",kind="cpu",le="1.073741824"}', values: 0+1000060x30 }
      - { series: 'scx_sjfcfs_cgroup_cpu_seconds_total{job="node",instance="a",cgroup="/db"}', values: 0+6x30 }
      - { series: 'scx_sjfcfs_cgroup_due_seconds_total{job="node",instance="a",cgroup="/db"}', values: 0+30x30 }
    alert_rule_test:
      - eval_time: 3m
        alertname: SjfcfsTaskStarved
        exp_alerts:
          - exp_labels: { severity: warning, job: node, instance: a, cgroup: /, kind: cpu }
            exp_annotations: { summary: Tasks in / on a keep waiting over 268 ms for a CPU. }
      - eval_time: 12m
        alertname: SjfcfsCgroupShortOfItsShare
        exp_alerts:
          - exp_labels: { severity: warning, job: node, instance: a, cgroup: /db }
            exp_annotations: { summary: The tasks of /db on a get under half of their share. }

  - name: Of three hosts, one changes its setting, one is stopped and one is killed
    interval: 1m
    input_series:
      - { series: 'scx_sjfcfs_info{job="node",instance="a",setting="auto"}', values: 1x9 stale }
      - { series: 'scx_sjfcfs_info{job="node",instance="a",setting="cfs"}', values: _x10 1x50 }
      - { series: 'scx_sjfcfs_written_timestamp_seconds{job="node",instance="a"}', values: 0+60x60 }
      - { series: 'scx_sjfcfs_info{job="node",instance="b",setting="auto"}', values: 1x9 stale }
      - { series: 'scx_sjfcfs_written_timestamp_seconds{job="node",instance="b"}', values: 0+60x9 stale }
      - { series: 'scx_sjfcfs_info{job="node",instance="c",setting="auto"}', values: 1x60 }
      - { series: 'scx_sjfcfs_written_timestamp_seconds{job="node",instance="c"}', values: 0+60x9 540x50 }
    alert_rule_test:
      - { eval_time: 9m, alertname: SjfcfsStopped }
      - eval_time: 50m
        alertname: SjfcfsStopped
        exp_alerts:
          - exp_labels: { severity: warning, job: node, instance: b }
            exp_annotations: { summary: scx_sjfcfs has stopped on b. }
          - exp_labels: { severity: warning, job: node, instance: c }
            exp_annotations: { summary: scx_sjfcfs has stopped on c. }
