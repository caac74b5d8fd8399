import { ShieldAlert } from 'lucide-react';
import { Link } from 'wouter';

import { useMutation } from '../api/use-mutation';
import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { BreakGlassDocument, CloseBreakGlassDocument } from '../generated/graphql';
import { Button } from '../ui/button';
import { Time } from '../ui/time';

const POLL_MS = 5000;

const powers = {
  CONFIGURATION: "read this organization's settings and members",
  AUDIT: 'read the audit log and members',
  OPERATIONS: 'read settings, events and tasks, patient data included',
  PATIENTS: 'read patients, consents, disclosures and submitted forms',
  RECOVERY: "issue an administrator's key",
};

export function BreakGlassBanner() {
  const { can } = useViewer();
  const close = useMutation(CloseBreakGlassDocument);
  const elevation = useQuery(BreakGlassDocument, {}, { everyMs: POLL_MS }).data?.viewer.elevation;
  if (!elevation) return null;
  const { id, scope, reason, expiresAt } = elevation;
  return (
    <section className="banner tone-bad" aria-label="Break-glass access">
      <ShieldAlert aria-hidden />
      <div>
        <p>
          <strong>Break-glass access is open.</strong> Until <Time at={expiresAt} exact />, Caregate's operator can{' '}
          {powers[scope]}.
        </p>
        <p>
          Reason: “{reason}”{' '}
          {can('audit.read') && <Link href={`/operations/audit?elevation=${id}`}>See what was read</Link>}
        </p>
      </div>
      {can('elevations.manage') && (
        <Button kind="danger" done="The access is closed." onClick={() => close({ id })}>
          Close it now
        </Button>
      )}
    </section>
  );
}
