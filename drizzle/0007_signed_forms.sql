-- A signed submission never changes, except that anonymize_patient erases its content.
CREATE TRIGGER signed AFTER UPDATE ON caregate.form_submissions FOR EACH ROW
WHEN (OLD.signed_at IS NOT NULL AND NOT caregate.is_anonymizing(OLD.organization_id, OLD.patient_id, NULL))
EXECUTE FUNCTION caregate.refuse_change();

CREATE TRIGGER signed_stays BEFORE DELETE ON caregate.form_submissions FOR EACH ROW
WHEN (OLD.signed_at IS NOT NULL)
EXECUTE FUNCTION caregate.refuse_change();

CALL caregate.refuse_truncation('caregate.form_submissions');
