-- For an application that shares the database. It only leaves the event for the tenant's next turn, as a timer, so it
-- commits with the caller's transaction and nobody waits for that. src/core/events/from-database.ts reads the timer.
CREATE FUNCTION caregate.publish_event(
  organization_id uuid,
  type text,
  payload jsonb DEFAULT '{}',
  event_id text DEFAULT NULL,
  correlation_id text DEFAULT NULL,
  occurred_at timestamptz DEFAULT NULL,
  patient text DEFAULT NULL,
  site_id uuid DEFAULT NULL,
  version integer DEFAULT NULL,
  source text DEFAULT NULL,
  metadata jsonb DEFAULT NULL
) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' SET row_security = on AS $$
DECLARE
  tenant constant uuid := organization_id;
  callers_tenant constant text := current_setting('caregate.organization_id', true);
  payload_text constant text := payload::text;
  metadata_text constant text := metadata::text;
BEGIN
  IF octet_length(concat(type, payload_text, event_id, correlation_id, patient, source, metadata_text)) > 1048576 THEN
    RAISE EXCEPTION 'The event is larger than 1 MiB.'
      USING ERRCODE = 'program_limit_exceeded', HINT = 'A payload may have 256 KiB.';
  END IF;

  -- Only a superuser may name this setting in a SET clause, so it is put back below. An error undoes it too.
  PERFORM set_config('caregate.organization_id', tenant::text, true);
  IF NOT EXISTS (SELECT FROM caregate.organizations o WHERE o.organization_id = tenant) THEN
    RAISE EXCEPTION 'Caregate has no organization %.', tenant USING ERRCODE = 'foreign_key_violation';
  END IF;

  -- One time for all, long past: they are due whatever the clocks say, and fire in the order of the calls.
  INSERT INTO caregate.timers (organization_id, due_at, timer)
  VALUES (tenant, 'epoch', json_build_object('kind', 'publishEvent', 'sent', json_build_object(
    'type', type, 'version', version, 'payload', payload_text, 'eventId', event_id, 'correlationId', correlation_id,
    'occurredAt', occurred_at, 'patient', patient, 'siteId', site_id,
    'source', coalesce(source, 'database:' || session_user), 'metadata', metadata_text, 'calledAt', clock_timestamp())));
  PERFORM set_config('caregate.organization_id', callers_tenant, true);
END $$;

REVOKE ALL ON FUNCTION caregate.publish_event FROM PUBLIC;
