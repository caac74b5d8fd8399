import { RotateCw } from 'lucide-react';

import { useMutation } from '../../api/use-mutation';
import { useViewer } from '../../api/viewer';
import { type OpsDeliveryFragment, OpsReplayDeliveryDocument } from '../../generated/graphql';
import { FormDialog } from '../../ui/dialog';
import { sentence } from '../../ui/format';
import { Badge, labelOf } from '../../ui/status';

/** `event` is undefined for a role that may not read events, and null for a ping or an event that is no longer kept. */
export function titleOf({ event, route }: OpsDeliveryFragment): string {
  return event?.type ?? (route === 'WEBHOOK' && event === null ? 'Ping' : `${labelOf(route)} delivery`);
}

export function Outcome({ statusCode, errorCode }: { statusCode: number | null; errorCode: string | null }) {
  const failure = errorCode === 'disclosure_blocked' ? 'Blocked' : errorCode && sentence(errorCode);
  return <Badge tone={errorCode ? 'bad' : 'good'}>{statusCode ?? failure ?? 'Sent'}</Badge>;
}

export function Replay({ delivery: { id, status, route, webhook } }: { delivery: OpsDeliveryFragment }) {
  const replay = useMutation(OpsReplayDeliveryDocument);
  // A step's call is repeated by retrying its execution, and a deleted webhook has no address.
  const possible = route !== 'HTTP' && !(route === 'WEBHOOK' && webhook === null);
  if (!useViewer().can('deliveries.manage') || !possible || status === 'PENDING' || status === 'SENDING') return null;
  return (
    <FormDialog
      button={{ icon: RotateCw, children: 'Replay' }}
      title="Replay the delivery"
      submit="Replay"
      done="It will be sent again."
      onSubmit={() => replay({ id })}
    >
      <p>
        It is sent again under the same ID, if the patient's consents allow it now.
        {status === 'DELIVERED' && ' The receiver has accepted it once already.'}
      </p>
    </FormDialog>
  );
}
