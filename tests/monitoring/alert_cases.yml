# For `promtool test rules`.
rule_files: [../../docker/prometheus/alerts.yml]
evaluation_interval: 15s

tests:
  - name: a limit is nearly used from 90% until it is breached, and a net limit counts both ways
    interval: 1m
    input_series:
      - {series: 'seawall_credit_exposure_dollars{mpid="ALFA",risk_group="1",kind="net"}', values: -1799 -1800 -2001}
      - {series: 'seawall_credit_limit_dollars{mpid="ALFA",risk_group="1",kind="net"}', values: 2000x2}
      - {series: 'seawall_credit_breached{mpid="ALFA",risk_group="1"}', values: 0 0 1}
      - {series: 'seawall_credit_exposure_dollars{mpid="ALFA",kind="gross"}', values: 0 0 100}
      - {series: 'seawall_credit_limit_dollars{mpid="ALFA",kind="gross"}', values: 0 100 100}
      - {series: 'seawall_credit_exposure_dollars{mpid="BRVO",kind="gross"}', values: 5000x2}
    alert_rule_test:
      - {eval_time: 0m, alertname: SeawallLimitNearlyUsed}
      - eval_time: 1m
        alertname: SeawallLimitNearlyUsed
        exp_alerts:
          - exp_labels: {severity: warning, mpid: ALFA, risk_group: "1", kind: net}
            exp_annotations: {summary: ALFA group 1 has used 90% of its net limit}
      - eval_time: 2m
        alertname: SeawallLimitNearlyUsed
        exp_alerts:
          - exp_labels: {severity: warning, mpid: ALFA, kind: gross}
            exp_annotations: {summary: ALFA has used 100% of its gross limit}

  - name: a breach fires while it lasts, and for a while even if no scrape saw it
    interval: 1m
    input_series:
      - {series: 'seawall_credit_breached{mpid="ALFA",risk_group="1"}', values: 0 1x10}
      - {series: 'seawall_breaches_total{mpid="ALFA",risk_group="1"}', values: 0 1x10}
      - {series: 'seawall_credit_breached{mpid="BRVO"}', values: 0x11}
      - {series: 'seawall_breaches_total{mpid="BRVO"}', values: 0 1x10}
    alert_rule_test:
      - {eval_time: 0m, alertname: SeawallCreditBreach}
      - eval_time: 2m
        alertname: SeawallCreditBreach
        exp_alerts:
          - &lasting_breach
            exp_labels: {severity: critical, mpid: ALFA, risk_group: "1"}
            exp_annotations: {summary: ALFA group 1 went over a credit limit}
          - exp_labels: {severity: critical, mpid: BRVO}
            exp_annotations: {summary: BRVO went over a credit limit}
      - {eval_time: 10m, alertname: SeawallCreditBreach, exp_alerts: [*lasting_breach]}

  - name: so does a trip, and a trigger block fires until it is lifted
    interval: 1m
    input_series:
      - {series: 'seawall_activity_tripped{mpid="ALFA"}', values: 0 2x10}
      - {series: 'seawall_trips_total{mpid="BRVO"}', values: 0 1x10}
      - {series: 'seawall_trigger_blocked{mpid="ALFA"}', values: 0 1 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: SeawallActivityTrip}
      - eval_time: 2m
        alertname: SeawallActivityTrip
        exp_alerts:
          - &lasting_trip
            exp_labels: {severity: warning, mpid: ALFA}
            exp_annotations: {summary: ALFA tripped an activity limit}
          - exp_labels: {severity: warning, mpid: BRVO}
            exp_annotations: {summary: BRVO tripped an activity limit}
      - {eval_time: 10m, alertname: SeawallActivityTrip, exp_alerts: [*lasting_trip]}
      - eval_time: 1m
        alertname: SeawallTriggerBlock
        exp_alerts:
          - exp_labels: {severity: critical, mpid: ALFA}
            exp_annotations: {summary: ALFA is blocked by its trigger limit until the operator re-enables it}
      - {eval_time: 2m, alertname: SeawallTriggerBlock}

  - name: a port is down only if it had a client that stays away
    interval: 1m
    input_series:
      - {series: 'seawall_port_connected{port="left"}', values: 1 0x20}
      - {series: 'seawall_port_connected{port="brief"}', values: 0x21}
      - {series: 'seawall_logons_total{port="brief"}', values: 0 1x20}
      - {series: 'seawall_port_connected{port="back"}', values: 1 0 1x19}
      - {series: 'seawall_port_connected{port="idle"}', values: 0x21}
      - {series: 'seawall_logons_total{port="idle"}', values: 0x21}
    alert_rule_test:
      - {eval_time: 1m45s, alertname: SeawallPortDown}
      - eval_time: 2m
        alertname: SeawallPortDown
        exp_alerts:
          - exp_labels: {severity: warning, port: left}
            exp_annotations: {summary: "left lost its client, which has not come back"}
          - exp_labels: {severity: warning, port: brief}
            exp_annotations: {summary: "brief lost its client, which has not come back"}
      - {eval_time: 20m, alertname: SeawallPortDown}

  - name: a slow client fires for five minutes, and a counter's reset does not
    interval: 1m
    input_series:
      - {series: 'seawall_slow_client_disconnects_total{port="slow"}', values: 0 1x10}
      - {series: 'seawall_slow_client_disconnects_total{port="reset"}', values: 3 0x10}
    alert_rule_test:
      - eval_time: 1m
        alertname: SeawallSlowClient
        exp_alerts:
          - exp_labels: {severity: warning, port: slow}
            exp_annotations: {summary: slow cut off a client that had stopped reading}
      - {eval_time: 7m, alertname: SeawallSlowClient}

  - name: a failed journal is noticed whether the venue was scraped as it left, stayed down or came back
    interval: 1m
    input_series:
      - {series: 'seawall_journal_failed{instance="caught"}', values: 0 1 stale}
      - {series: 'seawall_journal_failed{instance="well"}', values: 0x3}
      - {series: 'up{job="seawall",instance="gone"}', values: 1 0x2}
      - {series: 'up{job="seawall",instance="well"}', values: 1x3}
      - {series: 'up{job="seawall",instance="never-started"}', values: 0x3}
      - {series: 'up{job="other",instance="gone"}', values: 1 0x2}
      - {series: 'seawall_process_start_time_seconds{instance="back"}', values: 100 160x2}
      - {series: 'seawall_process_start_time_seconds{instance="well"}', values: 100x3}
    alert_rule_test:
      - eval_time: 3m
        alertname: SeawallJournalFailed
        exp_alerts:
          - exp_labels: {severity: critical, instance: caught}
            exp_annotations: {summary: caught could not write its journal}
      - {eval_time: 1m15s, alertname: SeawallVenueDown}
      - eval_time: 3m
        alertname: SeawallVenueDown
        exp_alerts:
          - exp_labels: {severity: critical, job: seawall, instance: gone}
            exp_annotations: {summary: gone is not answering; look for journal_failed in its log}
      - eval_time: 3m
        alertname: SeawallVenueRestarted
        exp_alerts:
          - exp_labels: {severity: warning, instance: back}
            exp_annotations: {summary: back restarted; look for journal_failed in its log}

  - name: standbys alert only when none takes over, or NATS is out of reach
    interval: 1m
    input_series:
      - {series: 'seawall_primary{venue="well",instance="a"}', values: 1 0 0}
      - {series: 'seawall_primary{venue="well",instance="b"}', values: 0 1 1}
      - {series: 'seawall_primary{venue="stuck",instance="c"}', values: 1 0 0}
      - {series: 'seawall_journal_stalled{venue="well",instance="a"}', values: 0 0 0}
      - {series: 'seawall_journal_stalled{venue="stuck",instance="c"}', values: 0 1 1}
    alert_rule_test:
      - {eval_time: 1m, alertname: SeawallNoPrimary}
      - {eval_time: 1m, alertname: SeawallJournalStalled}
      - eval_time: 2m
        alertname: SeawallNoPrimary
        exp_alerts:
          - exp_labels: {severity: critical, venue: stuck}
            exp_annotations: {summary: No standby of stuck has taken over}
      - eval_time: 2m
        alertname: SeawallJournalStalled
        exp_alerts:
          - exp_labels: {severity: critical, venue: stuck, instance: c}
            exp_annotations: {summary: c cannot reach its journal in NATS}
