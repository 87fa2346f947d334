groups:
  # A block can be lifted between two scrapes, so these look at its counter as well as its gauge.
  - name: seawall-risk
    rules:
      - alert: SeawallLimitNearlyUsed
        expr: |
          abs(seawall_credit_exposure_dollars) / seawall_credit_limit_dollars >= 0.9
          unless ignoring (kind) seawall_credit_breached == 1
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.mpid }}{{ with $labels.risk_group }} group {{ . }}{{ end }} has used
            {{ $value | humanizePercentage }} of its {{ $labels.kind }} limit

      - alert: SeawallCreditBreach
        expr: seawall_credit_breached == 1 or increase(seawall_breaches_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.mpid }}{{ with $labels.risk_group }} group {{ . }}{{ end }} went over a credit limit"

      - alert: SeawallActivityTrip
        expr: seawall_activity_tripped > 0 or increase(seawall_trips_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.mpid }} tripped an activity limit"

      - alert: SeawallTriggerBlock
        expr: seawall_trigger_blocked == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.mpid }} is blocked by its trigger limit until the operator re-enables it"

  - name: seawall-ports
    rules:
      # Most ports of a test venue are idle, so only one that had a client lately is down.
      - alert: SeawallPortDown
        expr: |
          seawall_port_connected == 0
          and (max_over_time(seawall_port_connected[15m]) == 1 or increase(seawall_logons_total[15m]) > 0)
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.port }} lost its client, which has not come back"

      - alert: SeawallSlowClient
        expr: increase(seawall_slow_client_disconnects_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.port }} cut off a client that had stopped reading"

  # A venue whose journal fails exits, usually before the next scrape. It is then seen as down, or as restarted.
  - name: seawall-venue
    rules:
      - alert: SeawallJournalFailed
        expr: max_over_time(seawall_journal_failed[5m]) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} could not write its journal"

      # A target that was never started is not down.
      - alert: SeawallVenueDown
        expr: up{job="seawall"} == 0 and max_over_time(up{job="seawall"}[1d]) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is not answering; look for journal_failed in its log"

      - alert: SeawallVenueRestarted
        expr: changes(seawall_process_start_time_seconds[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} restarted; look for journal_failed in its log"

      - alert: SeawallJournalStalled
        expr: seawall_journal_stalled == 1
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach its journal in NATS"

      - alert: SeawallNoPrimary
        expr: max by (venue) (seawall_primary) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No standby of {{ $labels.venue }} has taken over"
