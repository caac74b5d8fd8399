import { Link } from 'wouter';

import { useViewer } from '../../api/viewer';
import type { OpsDeadLetterQuery } from '../../generated/graphql';
import { Card } from '../../ui/layout';
import { Notice } from '../../ui/states';
import { EditRole } from '../access/role-form';
import { RegisterType } from '../event-types/forms';
import { EditWebhook, SwitchWebhook } from '../webhooks/forms';

export type Letter = NonNullable<OpsDeadLetterQuery['deadLetter']>;

const adviceByKind = {
  EXECUTION: 'Mend what the step needs, or correct the workflow and publish it. A retry goes on from the failed step.',
  EVENT: 'Mend what kept the event back. A retry accepts it, or starts the workflows that it did not reach.',
  JOB: "Mend the worker that takes this queue's jobs. A retry queues the job again.",
  DELIVERY: 'Check the address, and that the receiver is up. A retry sends it again, if consent still allows.',
};

const adviceByCode: Record<string, string | undefined> = {
  unknown_role: 'Create the role that the step names, or correct the workflow and publish it. Then retry.',
  unknown_event_type: 'Register the event type, then retry.',
  event_type_retired: 'The event type has been retired. Have its publisher use another.',
  consent_missing: "Record the patient's consent if they give it, then retry.",
  disclosure_blocked: "The patient's consents do not allow this. Retry only once they have given one that does.",
  webhook_disabled: 'Enable the webhook, then retry.',
  http_410:
    'The receiver said that its address is gone, which disabled it. Correct the address and enable it, then retry.',
  address_refused: 'Caregate may not call this address. Correct it, or ask the operator to allow its host. Then retry.',
  causation_depth_exceeded: 'Workflows started one another too many times in a row. Look for a loop before you retry.',
};

/** What to do about a pending dead letter, with the means to do it. */
export function Remedy({ letter }: { letter: Letter }) {
  const { can } = useViewer();
  const { kind, source, errorCode, errorMessage, execution, delivery } = letter;
  // Only a suggestion for a form, which the person sees before it is sent.
  const named = /"([^"]+)"/.exec(errorMessage)?.[1];
  const webhook = delivery?.webhook;
  return (
    <Card title="How to fix it">
      <p>{(Object.hasOwn(adviceByCode, errorCode) && adviceByCode[errorCode]) || adviceByKind[kind]}</p>
      {execution?.workflow?.current === false && (
        <Notice>
          The workflow has changed since version {execution.workflow.version}, which failed. A retry can use the current
          one.
        </Notice>
      )}
      <div className="row">
        {errorCode === 'unknown_role' && <EditRole suggestedKey={named} button={{ children: 'Create the role' }} />}
        {errorCode === 'unknown_event_type' && <RegisterType name={named} button={{ children: 'Register the type' }} />}
        {kind === 'EXECUTION' && can('workflows.read') && can('workflows.manage') && (
          <Link className="button" href={`/workflows/${source}/edit`}>
            Edit the workflow
          </Link>
        )}
        {webhook && (
          <>
            <EditWebhook webhook={webhook} label="Edit the webhook" />
            {webhook.status !== 'ENABLED' && <SwitchWebhook webhook={webhook} />}
          </>
        )}
        <Link className="button" href={`/operations/dead-letters?${new URLSearchParams({ source, code: errorCode })}`}>
          See all like it
        </Link>
      </div>
    </Card>
  );
}
