# For `promtool test rules`: the rules that join series fire for a sick node, and not for a healthy one.
rule_files: [../../../deploy/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'holdfast_workers{instance="sick"}', values: 2x20}
      - {series: 'holdfast_workers{instance="limping"}', values: 2x20}
      - {series: 'holdfast_registrar_links_up{instance="sick", url="a"}', values: 0x20}
      - {series: 'holdfast_registrar_links_up{instance="limping", url="a"}', values: 1x20}
      - {series: 'holdfast_registrar_links_up{instance="limping", url="b"}', values: 2x20}
    promql_expr_test:
      - expr: count by (alertname, instance, url) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="HoldfastEdgeSurviving", instance="sick"}', value: 1}
          - {labels: '{alertname="HoldfastRegistrarUnreachable", instance="sick", url="a"}', value: 1}
          - {labels: '{alertname="HoldfastRegistrarUnreachable", instance="limping", url="a"}', value: 1}

  - interval: 1m
    input_series:
      - {series: 'holdfast_bindings{instance="sick"}', values: 1000x15 500x5}
      - {series: 'holdfast_bindings{instance="well"}', values: 1000x15 900x5}
      - {series: 'holdfast_bindings{instance="tiny"}', values: 4x15 1x5}
      - {series: 'holdfast_flows{instance="sick", transport="tls"}', values: 1000x20}
      - {series: 'holdfast_flows{instance="well", transport="tls"}', values: 1000x20}
      - {series: 'holdfast_flow_closes_total{instance="sick", reason="keepalive_timeout"}', values: 0+50x20}
      - {series: 'holdfast_flow_closes_total{instance="well", reason="keepalive_timeout"}', values: 0+1x20}
      - {series: 'holdfast_responses_total{instance="sick", class="2xx"}', values: 0+600x20}
      - {series: 'holdfast_responses_total{instance="sick", class="5xx"}', values: 0+100x20}
      - {series: 'holdfast_responses_total{instance="well", class="2xx"}', values: 0+600x20}
      - {series: 'holdfast_responses_total{instance="well", class="5xx"}', values: 0+5x20}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="HoldfastBindingsFell", instance="sick"}', value: 1}
          - {labels: '{alertname="HoldfastFlowsDyingSilently", instance="sick"}', value: 1}
          - {labels: '{alertname="HoldfastServerErrors", instance="sick"}', value: 1}
