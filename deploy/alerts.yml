# Prometheus alert rules. docs/reference/monitoring.md describes the metrics.
# Every process reports the whole deployment's backlog, so the rules take its max and not its sum.
groups:
  - name: caregate-workflows
    rules:
      - alert: CaregateEventsUnprocessed
        expr: sum(max by (kind) (caregate_pending{kind=~"execution|signal|timer"})) > 100
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than 100 executions, signals and timers are waiting for a worker.
      - alert: CaregateWorkOverdue
        expr: max by (kind) (caregate_oldest_pending_age_seconds{kind=~"execution|signal|timer"}) > 60
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'The oldest {{ $labels.kind }} has been due for over a minute. Check the workers and Redis.'
      - alert: CaregateExecutionsSlow
        # Prometheus 3 stores a bucket's bound as 300.0.
        expr: >
          sum(increase(caregate_execution_duration_seconds_count{waits="false"}[15m]))
          - sum(increase(caregate_execution_duration_seconds_bucket{waits="false", le=~"300|300.0"}[15m])) > 0.5
        labels: { severity: warning }
        annotations:
          summary: An execution of a workflow that waits for nobody took more than 5 minutes.
      - alert: CaregateExecutionsFailing
        expr: >
          sum(rate(caregate_executions_finished_total{status=~"FAILED|TIMED_OUT"}[15m]))
          / sum(rate(caregate_executions_finished_total[15m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: More than 5% of executions fail.

  - name: caregate-requests
    rules:
      - alert: CaregateRequestsSlow
        # The operations left out wait on purpose.
        expr: >
          histogram_quantile(0.95, sum by (le) (
            rate(caregate_request_duration_seconds_bucket{operation!~"claimJobs|runWorkflow|unreadEvents"}[5m])
          )) > 5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The 95th percentile of requests is over 5 seconds.
      - alert: CaregateRequestsFailing
        expr: sum(rate(caregate_requests_total{outcome="failed"}[5m])) / sum(rate(caregate_requests_total[5m])) > 0.02
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: More than 2% of requests fail through a fault of the server's.

  - name: caregate-live-updates
    rules:
      - alert: CaregateSubscriptionsHigh
        expr: sum by (organization_id) (caregate_organization_subscriptions) > 1000
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The organization {{ $labels.organization_id }} has more than 1,000 subscriptions open.'

  - name: caregate-deliveries
    rules:
      - alert: CaregateDeliveriesBacklogged
        expr: max(caregate_pending{kind="delivery"}) > 500
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than 500 deliveries are unfinished.
      - alert: CaregateDeliveriesOverdue
        expr: max(caregate_oldest_pending_age_seconds{kind="delivery"}) > 300
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: A delivery has been due for over 5 minutes.
      - alert: CaregateDeliveriesFailing
        # What the consent gate blocks is no fault.
        expr: >
          sum by (route) (rate(caregate_delivery_attempts_total{outcome="delivered"}[15m]))
          / sum by (route) (rate(caregate_delivery_attempts_total{outcome!="blocked"}[15m])) < 0.95
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Fewer than 95% of attempts by {{ $labels.route }} succeed.'

  - name: caregate-queues
    rules:
      # What is too deep or too old depends on the queue. Copy these two, and narrow the first by queue_id.
      - alert: CaregateQueueDeep
        expr: max by (organization_id, queue_id) (caregate_queue_depth) > 500
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'The queue {{ $labels.queue_id }} has more than 500 jobs ready.'
      - alert: CaregateJobsOverdue
        expr: max(caregate_oldest_pending_age_seconds{kind="job"}) > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A job has been ready for over 15 minutes, and no customer's worker has claimed it.
      - alert: CaregateDeadLetters
        expr: max by (kind) (caregate_dead_letters) > 0
        labels: { severity: warning }
        annotations:
          summary: 'Dead letters of the kind {{ $labels.kind }} are pending.'

  - name: caregate-processes
    rules:
      - alert: CaregateWorkerStalled
        expr: caregate_worker_stalled == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The worker {{ $labels.instance }} makes no progress with its {{ $labels.part }}.'
      - alert: CaregateNoWorker
        expr: absent(caregate_worker_stalled)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker is reporting.
      - alert: CaregateDatabaseDown
        expr: caregate_database_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot read from the database.'
