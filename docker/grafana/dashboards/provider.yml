apiVersion: 1
providers:
  - name: Seawall
    type: file
    options:
      path: /etc/grafana/provisioning/dashboards
