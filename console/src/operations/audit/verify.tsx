import { ShieldCheck, X } from 'lucide-react';
import { Link } from 'wouter';

import { useClient } from '../../api/client';
import {
  OpsAuditHeadDocument,
  OpsVerifyAuditDocument,
  type OpsVerifyAuditQuery,
  type OpsVerifyAuditQueryVariables,
} from '../../generated/graphql';
import { Button } from '../../ui/button';
import { FormDialog } from '../../ui/dialog';
import { Input } from '../../ui/fields';
import { textIn } from '../../ui/form-values';
import { formatNumber, plural, shortId } from '../../ui/format';
import { CopyButton } from '../../ui/json';
import { Notice } from '../../ui/states';

const MAX_PROBLEMS = 100;

export interface Verdict extends Omit<OpsVerifyAuditQuery['auditVerification'], 'nextCursor'> {
  complete: boolean;
  head: string;
}

const problemsInWords = {
  EDITED: 'An entry was changed after it was sealed',
  REMOVED: 'An entry was removed',
  INSERTED: 'An entry was slipped in afterwards',
  REORDERED: 'An entry is out of order',
  TRUNCATED: 'The log does not hold the checkpoint that you gave, so it was cut short or rewritten',
};

export function Verify({ onVerdict }: { onVerdict: (verdict: Verdict | undefined) => void }) {
  const client = useClient();
  async function submit(form: FormData) {
    onVerdict(undefined);
    // Taken first, so that all that it vouches for is checked.
    const { auditHead: head } = await client.query(OpsAuditHeadDocument, {});
    const verdict: Verdict = { checked: 0, archived: 0, problems: [], complete: false, head };
    let variables: OpsVerifyAuditQueryVariables = { head: textIn(form, 'head') };
    while (!verdict.complete && verdict.problems.length < MAX_PROBLEMS) {
      const { checked, archived, problems, nextCursor } = (await client.query(OpsVerifyAuditDocument, variables))
        .auditVerification;
      verdict.checked += checked;
      verdict.archived += archived;
      verdict.problems.push(...problems);
      verdict.complete = nextCursor === null;
      variables = { after: nextCursor };
    }
    onVerdict(verdict);
  }
  return (
    <FormDialog
      button={{ kind: 'primary', icon: ShieldCheck, children: 'Verify the log' }}
      title="Verify the audit log"
      submit="Verify"
      onSubmit={submit}
    >
      <p>
        Each entry is sealed to the one before it. This checks that none has been changed, removed, added or moved
        since.
      </p>
      <Input
        name="head"
        label="Checkpoint"
        className="mono"
        hint="Optional: one that you kept from an earlier check. Only that shows whether the log was cut short or rewritten whole."
      />
    </FormDialog>
  );
}

export function VerdictNotice({
  checked,
  archived,
  problems,
  complete,
  head,
  onClose,
}: Verdict & { onClose: () => void }) {
  const intact = problems.length === 0;
  return (
    <Notice
      tone={intact ? 'good' : 'bad'}
      action={<Button kind="quiet" icon={X} aria-label="Dismiss" onClick={onClose} />}
    >
      <strong>The audit log is {intact ? 'intact' : 'not intact'}.</strong> Checked{' '}
      {plural(checked, 'entry', 'entries')}
      {archived > 0 && `, with ${formatNumber(archived)} more archived`}
      {intact
        ? '.'
        : `, and ${complete ? 'found' : 'stopped at'} ${plural(problems.length, 'problem')}. Tell whoever runs Caregate for you.`}
      {intact ? (
        <p>
          Keep this checkpoint outside Caregate for the next check: <code>{head}</code>{' '}
          <CopyButton text={head} label="the checkpoint" />
        </p>
      ) : (
        <ul className="ops-list" tabIndex={0}>
          {problems.map(({ kind, position, entryId }, index) => (
            <li key={index}>
              {problemsInWords[kind]}
              {position !== null && `, at position ${formatNumber(position)}`}
              {entryId && (
                <>
                  :{' '}
                  {kind === 'REMOVED' ? entryId : <Link href={`/operations/audit/${entryId}`}>{shortId(entryId)}</Link>}
                </>
              )}
            </li>
          ))}
        </ul>
      )}
    </Notice>
  );
}
