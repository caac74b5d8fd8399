import { useMutation } from '../api/use-mutation';
import { useViewer } from '../api/viewer';
import { type ConsentEntryFragment, type ConsentSource, WithdrawConsentDocument } from '../generated/graphql';
import { FormDialog } from '../ui/dialog';
import { Facts } from '../ui/layout';
import { formatDay, nameOf } from './parts';
import { sensitivities, sources } from './wording';

export const recipientsOf = ({ recipients }: ConsentEntryFragment) =>
  recipients === undefined ? undefined : (recipients?.map(({ name }) => name).join(', ') ?? 'Anyone');

export function byWhom(source: ConsentSource, who: { name: string } | null | undefined): string {
  if (!who) return sources[source];
  return source === 'STAFF' ? `by ${who.name}` : `${sources[source]} (${who.name})`;
}

/** When it ends or ended, and how. */
export function endOf(consent: ConsentEntryFragment): { when: string; how?: string } {
  const { status, expiresAt, expiresOnEvent, withdrawnAt, withdrawalSource, withdrawnBy } = consent;
  if (withdrawnAt && status === 'EXPIRED') return { when: formatDay(withdrawnAt), how: `at ${expiresOnEvent}` };
  if (withdrawnAt)
    return {
      when: formatDay(withdrawnAt),
      how: `withdrawn ${withdrawalSource ? byWhom(withdrawalSource, withdrawnBy) : ''}`,
    };
  if (expiresAt)
    return {
      when: formatDay(expiresAt),
      how: expiresOnEvent && status === 'ACTIVE' ? `or sooner, at ${expiresOnEvent}` : undefined,
    };
  return { when: expiresOnEvent ? `At ${expiresOnEvent}` : 'When withdrawn' };
}

export function Withdraw({ consent }: { consent: ConsentEntryFragment }) {
  const withdraw = useMutation(WithdrawConsentDocument);
  if (!useViewer().can('consents.manage') || consent.status !== 'ACTIVE') return null;
  const { id, patient, terms, sensitivity } = consent;
  return (
    <FormDialog
      button={{ children: 'Withdraw' }}
      title="Withdraw this consent?"
      submit="Withdraw consent"
      danger
      done="The consent is withdrawn."
      onSubmit={() => withdraw({ id })}
    >
      <Facts
        items={{
          Patient: patient && nameOf(patient),
          Purpose: terms.name,
          Covers: sensitivities[sensitivity],
          'Shared with': recipientsOf(consent),
        }}
      />
      <p>
        From now on nothing is shared on this consent. What has already been shared cannot be called back, and the
        patient’s other consents stay in force. To undo this, you would record a new consent.
      </p>
    </FormDialog>
  );
}
