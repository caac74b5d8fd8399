CREATE SCHEMA IF NOT EXISTS caregate;

-- The policy is forced, so it binds the table's owner too. With no tenant set, it matches no row.
CREATE PROCEDURE caregate.isolate_tenants(target regclass) LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
  same_tenant constant text :=
    $sql$organization_id = (SELECT nullif(current_setting('caregate.organization_id', true), '')::uuid)$sql$;
BEGIN
  EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', target);
  EXECUTE format('CREATE POLICY tenant ON %s USING (%s) WITH CHECK (%s)', target, same_tenant, same_tenant);
END $$;

-- Lets the owner's SECURITY DEFINER functions read a table across tenants. Only inside those does the current user
-- differ from the session's, so the owner's own sessions stay confined.
CREATE PROCEDURE caregate.open_to_functions(target regclass) LANGUAGE plpgsql SET search_path = pg_catalog AS $$
BEGIN
  EXECUTE format('CREATE POLICY functions ON %s FOR SELECT TO CURRENT_USER USING (current_user <> session_user)', target);
END $$;

CREATE FUNCTION caregate.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'insufficient_privilege';
END $$;

CREATE PROCEDURE caregate.refuse_truncation(target regclass) LANGUAGE plpgsql SET search_path = pg_catalog AS $$
BEGIN
  EXECUTE format('CREATE TRIGGER no_truncate BEFORE TRUNCATE ON %s EXECUTE FUNCTION caregate.refuse_change()', target);
END $$;

-- The migrator looks for this trigger, and withholds UPDATE and DELETE from the restricted role where it stands.
CREATE PROCEDURE caregate.make_append_only(target regclass) LANGUAGE plpgsql SET search_path = pg_catalog AS $$
BEGIN
  EXECUTE format(
    'CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON %s FOR EACH ROW EXECUTE FUNCTION caregate.refuse_change()',
    target);
  CALL caregate.refuse_truncation(target);
END $$;

-- Lets an append-only table's column `current` change. The trigger lists the others, so call this again after adding one.
CREATE PROCEDURE caregate.make_versioned(target regclass) LANGUAGE plpgsql SET search_path = pg_catalog AS $$
BEGIN
  EXECUTE format(
    'CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OF %s OR DELETE ON %s '
      || 'FOR EACH ROW EXECUTE FUNCTION caregate.refuse_change()',
    (SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute
     WHERE attrelid = target AND attnum > 0 AND NOT attisdropped AND attname <> 'current'),
    target);
END $$;
