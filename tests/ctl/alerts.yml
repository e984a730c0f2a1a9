# SPDX-License-Identifier: GPL-2.0-only
#
# For "promtool test rules": one swap device in every kind of trouble, one in none, and a full cache.
rule_files: [../../tools/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'ccswap_failed_reads_total{device="bad"}', values: 0+1x30}
      - {series: 'ccswap_failed_reads_total{device="good"}', values: 3+0x30}
      - {series: 'ccswap_failed_writes_total{device="bad"}', values: 0+1x30}
      - {series: 'ccswap_checksum_errors_total{device="bad"}', values: 0+1x30}
      - {series: 'ccswap_over_budget_bytes_total{device="bad"}', values: 0+1x30}
      - {series: 'ccswap_stall_seconds_total{device="bad"}', values: 0+40x30}
      - {series: 'ccswap_stall_seconds_total{device="good"}', values: 0+5x30}
      - {series: 'ccswap_stored_bytes{device="bad"}', values: 95+0x30}
      - {series: 'ccswap_stored_bytes{device="cache"}', values: 95+0x30}
      - {series: 'ccswap_size_bytes{device="bad"}', values: 100+0x30}
      - {series: 'ccswap_size_bytes{device="cache"}', values: 100+0x30}
      - {series: 'ccswap_mode_info{device="bad",mode="swap"}', values: 1+0x30}
      - {series: 'ccswap_mode_info{device="cache",mode="cache"}', values: 1+0x30}
    promql_expr_test:
      - expr: count by (device) (ALERTS{alertstate="firing"})
        eval_time: 29m
        exp_samples: [{labels: '{device="bad"}', value: 6}]
