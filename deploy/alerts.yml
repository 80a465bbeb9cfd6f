# Alert rules for Prometheus. They expect its job for tcap to be named "tcap".
# Every server reports the figures of the whole service, so those are taken with max and not with sum.
groups:
  - name: tcap
    rules:
      - alert: TcapServerDown
        expr: up{job="tcap"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The server {{ $labels.instance }} does not answer, or refuses Prometheus's token."

      - alert: TcapPartDown
        expr: min by (part) (tcap_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A server cannot read its {{ $labels.part }}."

      - alert: TcapNoWorkers
        expr: max(tcap_worker_processes) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is alive.

      - alert: TcapWorkersInTrouble
        expr: max(tcap_worker_processes_in_trouble) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Some worker processes cannot finish jobs. `tcap status` says why.

      - alert: TcapHighPriorityJobsWait
        expr: max(tcap_queue_oldest_wait_seconds{priority="high"}) > 5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Jobs of high priority stay in the queue for more than five seconds.

      - alert: TcapHighPriorityJobsStartLate
        expr: >
          histogram_quantile(0.95, max by (le) (rate(tcap_job_wait_seconds_bucket{priority="high"}[10m]))) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: One in twenty jobs of high priority waits for more than a second.

      - alert: TcapBacklogIsOld
        expr: max(tcap_queue_oldest_wait_seconds{priority="normal"}) > 3600
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A job has been queued for more than an hour.

      - alert: TcapJobsFail
        expr: max(increase(tcap_jobs_finished_total{status="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Jobs crashed or passed the time limit. `tcap jobs --status failed` lists them.

      - alert: TcapRequestsFail
        expr: sum(rate(tcap_http_requests_total{code=~"5.."}[5m])) / sum(rate(tcap_http_requests_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: More than one request in twenty gets a server error.

      - alert: TcapTokensRefused
        expr: sum(increase(tcap_refused_tokens_total[10m])) > 20
        labels: {severity: warning}
        annotations:
          summary: Many tokens are refused. The server's log has the callers' addresses.

      - alert: TcapWebhookFails
        expr: max by (webhook) (tcap_webhook_failures) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The webhook {{ $labels.webhook }} does not take its events. `tcap webhook list` says why."
