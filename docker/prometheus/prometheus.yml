global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: seawall
    static_configs:
      - targets: ["equities:8080"]
        labels: {venue: equities}
      - targets: ["options:8081"]
        labels: {venue: options}
      # These two run only with the `standby` profile.
      - targets: ["venue-a:8082", "venue-b:8082"]
        labels: {venue: standby}
