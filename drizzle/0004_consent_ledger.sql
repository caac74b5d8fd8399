-- A consent changes once, when it is withdrawn. The one exception is for the owner's SECURITY DEFINER functions, where
-- the current user differs from the session's: they may blank the patient's words and the signer, to anonymize.
CREATE FUNCTION caregate.guard_consent() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
  changeable text[] := '{}';
BEGIN
  IF OLD.withdrawn_at IS NULL AND NEW.withdrawn_at IS NOT NULL AND NEW.withdrawn_by_id IS NOT NULL THEN
    changeable := '{withdrawn_at, withdrawn_by_id, withdrawal_source, expiry_event_id}';
  END IF;
  IF current_user <> session_user AND coalesce(NEW.information, '') = '' AND coalesce(NEW.signed_by, '') = '' THEN
    changeable := changeable || '{information, signed_by}'::text[];
  END IF;
  IF to_jsonb(NEW) - changeable <> to_jsonb(OLD) - changeable THEN
    RAISE EXCEPTION 'a consent can only be withdrawn, and only once' USING ERRCODE = 'insufficient_privilege';
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER only_withdrawal AFTER UPDATE ON caregate.consents FOR EACH ROW EXECUTE FUNCTION caregate.guard_consent();
CREATE TRIGGER no_delete BEFORE DELETE ON caregate.consents FOR EACH ROW EXECUTE FUNCTION caregate.refuse_change();
CALL caregate.refuse_truncation('caregate.consents');
