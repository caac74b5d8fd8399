-- All access across tenants goes through these SECURITY DEFINER functions. They give out IDs and rights, never records.

CALL caregate.open_to_functions('caregate.organizations');
CALL caregate.open_to_functions('caregate.principals');
CALL caregate.open_to_functions('caregate.memberships');
CALL caregate.open_to_functions('caregate.roles');
CALL caregate.open_to_functions('caregate.api_keys');
CALL caregate.open_to_functions('caregate.executions');
CALL caregate.open_to_functions('caregate.signals');
CALL caregate.open_to_functions('caregate.timers');

CREATE FUNCTION caregate.find_api_key(hash text)
RETURNS TABLE (organization_id uuid, principal_id uuid, role text, permissions json, expires_at timestamptz, revoked boolean)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT k.organization_id, k.principal_id, r.key, r.permissions, k.expires_at, k.revoked_at IS NOT NULL
  FROM caregate.api_keys k
  LEFT JOIN caregate.roles r ON (r.organization_id, r.id) = (k.organization_id, k.role_id)
  WHERE k.secret_hash = hash
$$;

CREATE FUNCTION caregate.find_memberships(person text)
RETURNS TABLE (organization_id uuid, slug text, name text, principal_id uuid, role text, permissions json)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT o.id, o.slug, o.name, p.id, r.key, r.permissions
  FROM caregate.principals p
  JOIN caregate.memberships m ON (m.organization_id, m.principal_id) = (p.organization_id, p.id)
  JOIN caregate.roles r ON (r.organization_id, r.id) = (m.organization_id, m.role_id)
  JOIN caregate.organizations o ON o.organization_id = p.organization_id
  WHERE p.subject = person
  ORDER BY o.slug
$$;

CREATE FUNCTION caregate.list_organizations(before uuid, most integer)
RETURNS TABLE (id uuid, slug text, name text, time_zone text, created_at timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT o.id, o.slug, o.name, o.time_zone, o.created_at
  FROM caregate.organizations o
  WHERE before IS NULL OR o.organization_id < before
  ORDER BY o.organization_id DESC
  LIMIT most
$$;

-- Three index probes a tenant, however many executions are asleep.
CREATE FUNCTION caregate.tenants_with_work(moment timestamptz, horizon timestamptz)
RETURNS TABLE (organization_id uuid, due_at timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT o.id, work.due_at
  FROM caregate.organizations o,
  LATERAL (
    SELECT least(
      (SELECT e.wake_at FROM caregate.executions e
       WHERE e.organization_id = o.id AND e.wake_at <= horizon ORDER BY e.wake_at LIMIT 1),
      (SELECT t.due_at FROM caregate.timers t
       WHERE t.organization_id = o.id AND t.due_at <= horizon ORDER BY t.due_at LIMIT 1),
      (SELECT moment FROM caregate.signals s WHERE s.organization_id = o.id AND NOT s.held ORDER BY s.sequence LIMIT 1)
    ) AS due_at OFFSET 0
  ) work
  WHERE work.due_at IS NOT NULL
$$;

-- The first 48 bits of a UUIDv7 are its time, so a month is a range of IDs. Partitioning on the ID keeps it a unique
-- key, and lets a look-up by ID go straight to its month.
CREATE FUNCTION caregate.first_id_at(moment timestamptz) RETURNS uuid
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog AS $$
  SELECT rpad(lpad(to_hex((extract(epoch FROM moment) * 1000)::bigint), 12, '0'), 32, '0')::uuid
$$;

-- Makes the partitions from last month to three months ahead, for every partitioned table.
CREATE FUNCTION caregate.make_partitions(moment timestamptz) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET timezone = 'UTC' SET lock_timeout = '5s' AS $$
DECLARE
  parent name;
  month timestamptz;
  child text;
  made integer := 0;
BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('caregate.make_partitions', 0));
  FOR parent IN SELECT relname FROM pg_class WHERE relnamespace = 'caregate'::regnamespace AND relkind = 'p' LOOP
    FOR ahead IN -1..3 LOOP
      month := date_trunc('month', moment) + make_interval(months => ahead);
      child := parent || to_char(month, '"_"YYYY"_"MM');
      CONTINUE WHEN EXISTS (SELECT FROM pg_class WHERE relnamespace = 'caregate'::regnamespace AND relname = child);
      child := format('caregate.%I', child);
      -- Unlike CREATE … PARTITION OF, attaching does not block the parent's readers and writers.
      EXECUTE format('CREATE TABLE %s (LIKE caregate.%I INCLUDING DEFAULTS INCLUDING CONSTRAINTS)', child, parent);
      EXECUTE format('ALTER TABLE caregate.%I ATTACH PARTITION %s FOR VALUES FROM (%L) TO (%L)',
        parent, child, caregate.first_id_at(month), caregate.first_id_at(month + interval '1 month'));
      CALL caregate.isolate_tenants(child::regclass);
      CALL caregate.refuse_truncation(child::regclass);
      made := made + 1;
    END LOOP;
  END LOOP;
  RETURN made;
END $$;
