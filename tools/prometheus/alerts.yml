# SPDX-License-Identifier: GPL-2.0-only
#
# Alerting rules for the output of "ccswapctl metrics". Name this file under rule_files.
groups:
  - name: ccswap
    rules:
      - alert: CcswapReadsFail
        expr: increase(ccswap_failed_reads_total[15m]) > 0
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} could not return a page.'
          description: A program has lost memory. Read the kernel's log, and check the disk.
      - alert: CcswapWritesFail
        expr: increase(ccswap_failed_writes_total[15m]) > 0
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} has had no room for a page.'
          description: Programs may be killed. Run ccswapctl summary.
      - alert: CcswapBackingErrors
        expr: >-
          increase(ccswap_backing_errors_total[1h]) > 0
          or increase(ccswap_checksum_errors_total[1h]) > 0
        labels:
          severity: warning
        annotations:
          summary: 'The disk behind {{ $labels.device }} on {{ $labels.instance }} is failing.'
          description: It has refused I/O or returned wrong bytes. Read the kernel's log.
      - alert: CcswapNearlyFull
        expr: >-
          ccswap_stored_bytes / ccswap_size_bytes > 0.9
          and ignoring (mode) ccswap_mode_info{mode="swap"}
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} is over 90% full.'
          description: Find the cause with ccswapctl top, or raise size.
      - alert: CcswapOverBudget
        expr: increase(ccswap_over_budget_bytes_total[1h]) > 0
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} writes past its budget.'
          description: The disk wears faster than was planned. Raise write_budget, or add RAM.
      - alert: CcswapThrashing
        expr: rate(ccswap_stall_seconds_total[5m]) > 0.5
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.device }} on {{ $labels.instance }} is busy half of the time.'
          description: The programs in use need more RAM than there is. See ccswapctl top.
