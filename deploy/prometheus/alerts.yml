# Alert rules for holdfast-edge and holdfast-registrar. Name this file under rule_files in prometheus.yml.
# The first rule expects scrape jobs whose names start with "holdfast".
groups:
  - name: holdfast-availability
    rules:
      - alert: HoldfastDown
        expr: up{job=~"holdfast.*"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} gives no metrics: it is down, or an event loop is stuck."

      - alert: HoldfastEdgeSurviving
        expr: max without (url) (holdfast_registrar_links_up) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} reaches no registrar; its phones can only call each other."

      - alert: HoldfastRegistrarUnreachable
        expr: holdfast_registrar_links_up < ignoring (url) group_left holdfast_workers
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot send to {{ $labels.url }}."

      - alert: HoldfastStoreFault
        expr: holdfast_store_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write its store; /v1/status says why."

      - alert: HoldfastTrunkDown
        expr: holdfast_trunk_registered == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Trunk {{ $labels.trunk }} on {{ $labels.instance }} is not registered; /v1/trunks says why."

  - name: holdfast-phones
    rules:
      - alert: HoldfastBindingsFell
        expr: holdfast_bindings < 0.7 * (max_over_time(holdfast_bindings[15m]) > 20)
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has lost over 30% of its bindings within 15 minutes."

      - alert: HoldfastFlowsDyingSilently
        expr: >-
          sum without (reason) (increase(holdfast_flow_closes_total{reason="keepalive_timeout"}[10m]))
          > 10 + 0.1 * sum without (transport) (holdfast_flows)
        labels: {severity: warning}
        annotations:
          summary: "Many flows on {{ $labels.instance }} fall silent; a NAT may time out sooner than --flow-timer."

      - alert: HoldfastManyFailovers
        expr: sum without (cause) (rate(holdfast_failovers_total[5m])) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Requests on {{ $labels.instance }} keep moving to a second flow or registrar."

      - alert: HoldfastServerErrors
        expr: >-
          sum without (class) (rate(holdfast_responses_total{class="5xx"}[5m]))
          > 0.05 + 0.05 * sum without (class) (rate(holdfast_responses_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the responses that {{ $labels.instance }} sends are 5xx."

      - alert: HoldfastPasswordGuessing
        expr: sum without (reason) (rate(holdfast_auth_failures_total[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses more than one login a second; its log names the addresses."

  - name: holdfast-capacity
    rules:
      - alert: HoldfastLimitReached
        expr: rate(holdfast_refusals_total[5m]) > 0 or rate(holdfast_connections_refused_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing work at its {{ $labels.limit }} limit."

      - alert: HoldfastEventLoopLagging
        expr: histogram_quantile(0.99, rate(holdfast_event_loop_lag_seconds_bucket[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Messages wait over 100 ms on {{ $labels.instance }}; it is short of CPU."

      - alert: HoldfastStoreSlow
        expr: histogram_quantile(0.99, rate(holdfast_store_write_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Writes to the store of {{ $labels.instance }} take over 250 ms."

      - alert: HoldfastRunningOutOfDescriptors
        expr: holdfast_process_open_fds > 0.9 * holdfast_process_max_fds
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses over 90% of its file descriptors; raise LimitNOFILE."

      - alert: HoldfastReloadFailed
        expr: holdfast_last_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} met a bad file at its last reload, and still uses the old one."

      - alert: HoldfastLosingLogLines
        expr: increase(holdfast_log_lines_lost_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The reader of the log of {{ $labels.instance }} does not keep up."
