-- Whether anonymize_patient is at work on a patient of this organization with this ID or one of these references. Only
-- in the owner's SECURITY DEFINER functions does the current user differ from the session's, so the setting alone
-- opens nothing.
CREATE FUNCTION caregate.is_anonymizing(tenant uuid, patient uuid, names jsonb) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT current_user <> session_user AND EXISTS (
    SELECT FROM caregate.patients p
    WHERE p.organization_id = tenant AND p.id = nullif(current_setting('caregate.anonymizing', true), '')::uuid
      AND p.anonymized_at IS NOT NULL AND (p.id = patient OR names ? p.reference))
$$;

DROP TRIGGER append_only ON caregate.events;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON caregate.events FOR EACH ROW
WHEN (NOT caregate.is_anonymizing(OLD.organization_id, NULL,
  jsonb_build_array(OLD.patient) || coalesce(OLD.lineage::jsonb -> 'patients', '[]')))
EXECUTE FUNCTION caregate.refuse_change();

DROP TRIGGER append_only ON caregate.emergency_disclosures;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON caregate.emergency_disclosures FOR EACH ROW
WHEN (NOT caregate.is_anonymizing(OLD.organization_id, OLD.patient_id, NULL))
EXECUTE FUNCTION caregate.refuse_change();

-- guard_consent says what a function may change in a consent. This says in whose.
CREATE TRIGGER only_anonymization BEFORE UPDATE OF information, signed_by ON caregate.consents FOR EACH ROW
WHEN (current_user <> session_user AND NOT caregate.is_anonymizing(OLD.organization_id, OLD.patient_id, NULL))
EXECUTE FUNCTION caregate.refuse_change();

-- Erases what the restricted role cannot update, for one patient of the caller's tenant who is marked as anonymized. It
-- takes no values, so it cannot rewrite anything. src/core/privacy/anonymize.ts holds the result to the classification.
CREATE FUNCTION caregate.anonymize_patient(subject uuid, event_ids uuid[]) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET row_security = on AS $$
DECLARE
  tenant constant uuid := nullif(current_setting('caregate.organization_id', true), '');
  pseudonym constant text := 'anonymized-' || subject;
  known_as text;
BEGIN
  SELECT reference INTO known_as FROM caregate.patients
  WHERE organization_id = tenant AND id = subject AND anonymized_at IS NOT NULL;
  IF NOT FOUND THEN
    RAISE EXCEPTION 'the patient is not being anonymized' USING ERRCODE = 'insufficient_privilege';
  END IF;

  PERFORM set_config('caregate.anonymizing', subject::text, true);
  UPDATE caregate.events
  SET patient = CASE patient WHEN known_as THEN pseudonym ELSE patient END,
    payload = '{}', event_id = NULL, correlation_id = pseudonym, source = NULL, metadata = NULL, "references" = NULL,
    lineage = (lineage::jsonb || jsonb_build_object('requesters', '[]'::jsonb, 'patients', (
      SELECT coalesce(jsonb_agg(CASE name WHEN known_as THEN pseudonym ELSE name END ORDER BY place), '[]')
      FROM json_array_elements_text(lineage -> 'patients') WITH ORDINALITY AS listed(name, place))))::json
  WHERE organization_id = tenant AND id = ANY(event_ids);
  UPDATE caregate.consents SET information = NULL, signed_by = NULL
  WHERE organization_id = tenant AND patient_id = subject;
  UPDATE caregate.form_submissions
  SET patient = pseudonym, answers = '{}', correlation_id = pseudonym, "references" = NULL, signed_by = NULL, content_hash = NULL
  WHERE organization_id = tenant AND patient_id = subject;
  UPDATE caregate.emergency_disclosures
  SET disclosed_to = '[erased]', affiliation = '[erased]', nature = '[erased]', information = NULL
  WHERE organization_id = tenant AND patient_id = subject;
  PERFORM set_config('caregate.anonymizing', '', true);
END $$;
