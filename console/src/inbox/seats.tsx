import { Check, Clock, Minus, X } from 'lucide-react';

import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import { type InboxApprovalRowFragment as Approval, InboxDelegateDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { requiredIn } from '../ui/form-values';
import { plural } from '../ui/format';
import { Card } from '../ui/layout';
import { Badge } from '../ui/status';
import { Time } from '../ui/time';
import { roleName } from './marks';
import { DelegateSelect } from './people';

type Seat = Approval['seats'][number];

function stateOf({ decision, open }: Seat, { status }: Approval) {
  if (decision?.approved) return { label: 'Approved', tone: 'good', Icon: Check } as const;
  if (decision) return { label: 'Rejected', tone: 'bad', Icon: X } as const;
  if (open) return { label: 'Waiting', tone: 'warn', Icon: Clock } as const;
  return { label: status === 'PENDING' ? 'Later' : 'Not needed', tone: 'neutral', Icon: Minus } as const;
}

const ruleOf = ({ mode, quorum, seats }: Approval) =>
  seats.length === 1
    ? 'One answer decides it.'
    : {
        ALL: 'All must approve, in any order. One rejection ends it.',
        SEQUENTIAL: 'All must approve, one after another. One rejection ends it.',
        PARALLEL: 'All must approve. It is decided once everyone has answered.',
        ANY: 'One approval is enough.',
        QUORUM: `${quorum} of the ${seats.length} must approve.`,
      }[mode];

const holderOf = ({ decision, assignee, role }: Seat) =>
  (decision?.principal ?? assignee)?.name ?? (role ? `Anyone in ${roleName(role)}` : 'A named colleague');

export function Tally({ approval }: { approval: Approval }) {
  const yeses = approval.seats.filter(({ decision }) => decision?.approved).length;
  return (
    <span className="inbox-tally">
      {approval.seats.map((seat) => (
        <i key={seat.number} className={seat.decision ? `tone-${stateOf(seat, approval).tone}` : undefined} />
      ))}
      <span>
        {yeses} of {plural(approval.quorum, 'approval')}
      </span>
    </span>
  );
}

export function Seats({ approval }: { approval: Approval }) {
  const { can } = useViewer();
  return (
    <Card title="Approvers" actions={<Tally approval={approval} />}>
      <p className="muted">{ruleOf(approval)}</p>
      <ol className="inbox-list" aria-label="Seats">
        {approval.seats.map((seat) => {
          const { label, tone, Icon } = stateOf(seat, approval);
          const { decision, delegatedFrom } = seat;
          return (
            <li key={seat.number} className="inbox-entry">
              <span className={`inbox-disc tone-${tone}`}>
                <Icon aria-hidden />
              </span>
              <div>
                <strong>{holderOf(seat)}</strong>
                {delegatedFrom && <small>In place of {delegatedFrom.name}</small>}
                {decision && (
                  <small>
                    <Time at={decision.at} />
                  </small>
                )}
                {decision?.comment && <p className="prose">{decision.comment}</p>}
              </div>
              {approval.status === 'PENDING' && !decision && can('approvals.manage') && (
                <Delegate {...{ approval, seat }} />
              )}
              <Badge tone={tone}>{label}</Badge>
            </li>
          );
        })}
      </ol>
    </Card>
  );
}

/** Without `seat`, the person's own. */
export function Delegate({ approval, seat }: { approval: Approval; seat?: Seat }) {
  const { can, principal } = useViewer();
  const delegate = useMutation(InboxDelegateDocument);
  if (!can('members.read')) return null;
  const seated = approval.seats.map(({ decision, assignee }) => (decision?.principal ?? assignee)?.id);
  return (
    <FormDialog
      button={
        seat
          ? { kind: 'quiet', children: 'Delegate', 'aria-label': `Delegate seat ${seat.number}` }
          : { children: 'Delegate' }
      }
      title={seat ? `Delegate seat ${seat.number}` : 'Let someone answer in your place'}
      submit="Delegate"
      done="The answer has been delegated."
      onSubmit={(form) => delegate({ id: approval.id, seat: seat?.number, delegateId: requiredIn(form, 'delegateId') })}
    >
      <DelegateSelect except={seat ? seated : [...seated, principal?.id]} />
    </FormDialog>
  );
}
