CALL caregate.open_to_functions('caregate.queues');
CALL caregate.open_to_functions('caregate.jobs');
CALL caregate.open_to_functions('caregate.dead_letters');

-- For metrics: how much work is due, and for how long the oldest has been. One row for each kind that has any, and one
-- for each of the 20 deepest queues. A count stops at 10,000 for a tenant or a queue, so a backlog does not slow the scrape.
CREATE FUNCTION caregate.backlog(moment timestamptz)
RETURNS TABLE (kind text, count integer, age_seconds float8, organization_id uuid, queue_id uuid)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
  WITH claimable AS (
    SELECT q.organization_id, q.id AS queue_id, ready.count, ready.since
    FROM caregate.queues q, LATERAL (
      SELECT count(*), min(available_at) AS since FROM (
        SELECT j.available_at FROM caregate.jobs j
        WHERE (j.organization_id, j.queue) = (q.organization_id, q.name) AND j.status = 'READY' AND j.available_at <= moment
        LIMIT 10000) some_jobs
    ) ready
    WHERE ready.count > 0
  ), due AS (
    SELECT work.kind, count(*), min(work.since) AS since
    FROM caregate.organizations o, LATERAL (
      (SELECT 'execution', e.wake_at FROM caregate.executions e
       WHERE e.organization_id = o.id AND e.wake_at <= moment ORDER BY e.wake_at LIMIT 10000)
      UNION ALL
      (SELECT 'signal', to_timestamp((s.signal ->> 'at')::float8 / 1000) FROM caregate.signals s
       WHERE s.organization_id = o.id AND NOT s.held ORDER BY s.sequence LIMIT 10000)
      UNION ALL
      -- The timers of publish_event are all due at the epoch.
      (SELECT 'timer', CASE WHEN t.due_at = 'epoch' THEN (t.timer #>> '{sent,calledAt}')::timestamptz ELSE t.due_at END
       FROM caregate.timers t WHERE t.organization_id = o.id AND t.due_at <= moment ORDER BY t.due_at LIMIT 10000)
      UNION ALL
      -- A lease that is renewed again and again with no attempt must not make its delivery look young.
      (SELECT 'delivery', CASE WHEN d.attempts = 0 THEN d.created_at ELSE coalesce(d.attempt_started_at, d.due_at) END
       FROM caregate.deliveries d WHERE d.organization_id = o.id AND d.due_at IS NOT NULL ORDER BY d.due_at LIMIT 10000)
      UNION ALL
      (SELECT 'dead ' || l.kind, l.last_failed_at FROM caregate.dead_letters l
       WHERE l.organization_id = o.id AND l.status = 'PENDING' ORDER BY l.id LIMIT 10000)
    ) work (kind, since)
    GROUP BY 1
  )
  SELECT kind, count::integer, greatest(0, extract(epoch FROM moment - since))::float8, organization_id, queue_id FROM (
    SELECT kind, count, since, NULL::uuid AS organization_id, NULL::uuid AS queue_id FROM due
    UNION ALL SELECT 'job', sum(count), min(since), NULL, NULL FROM claimable HAVING count(*) > 0
    UNION ALL (SELECT 'queue', count, since, organization_id, queue_id FROM claimable ORDER BY count DESC, queue_id LIMIT 20)
  ) every_row
$$;
