import { X } from 'lucide-react';
import { Link } from 'wouter';

import { useMutation } from '../../api/use-mutation';
import {
  type DeadLetterFilter,
  OpsDiscardDeadLettersDocument,
  OpsResolveDeadLettersDocument,
  OpsRetryDeadLettersDocument,
} from '../../generated/graphql';
import { Button } from '../../ui/button';
import { plural, shortId } from '../../ui/format';
import { Notice } from '../../ui/states';
import { type Disposal, disposals, type Verb } from './disposals';

const SKIPPED_SHOWN = 50;

export interface Swept {
  verb: Verb;
  count: number;
  skipped: { id: string; reason: string }[];
  finished: boolean;
}

/** Goes through all the pages of a bulk action, and reports after each, so that a failure midway hides nothing. */
export function useSweep(report: (swept: Swept) => void) {
  const mutations = {
    Retry: useMutation(OpsRetryDeadLettersDocument),
    Resolve: useMutation(OpsResolveDeadLettersDocument),
    Discard: useMutation(OpsDiscardDeadLettersDocument),
  };
  return async (verb: Verb, filter: DeadLetterFilter, disposal: Disposal) => {
    let swept: Swept = { verb, count: 0, skipped: [], finished: false };
    let after: string | null = null;
    do {
      const input: { filter: DeadLetterFilter; after: string | null } = { filter, after, ...disposal };
      const { count, skipped, nextCursor } = (await mutations[verb](input)).sweep;
      after = nextCursor;
      swept = { verb, count: swept.count + count, skipped: [...swept.skipped, ...skipped], finished: after === null };
      report(swept);
    } while (after !== null);
  };
}

export function SweepReport({ verb, count, skipped, finished, onClose }: Swept & { onClose: () => void }) {
  return (
    <Notice
      tone={skipped.length > 0 || !finished ? 'warn' : 'good'}
      action={<Button kind="quiet" icon={X} aria-label="Dismiss" onClick={onClose} />}
    >
      {disposals[verb].past} {plural(count, 'dead letter')}
      {finished ? '' : ' so far'}.
      {skipped.length > 0 && (
        <>
          {` ${plural(skipped.length, 'is', 'are')} still pending:`}
          <ul className="ops-list">
            {skipped.slice(0, SKIPPED_SHOWN).map(({ id, reason }) => (
              <li key={id}>
                <Link href={`/operations/dead-letters/${id}`}>{shortId(id)}</Link>: {reason}
              </li>
            ))}
            {skipped.length > SKIPPED_SHOWN && <li>and {skipped.length - SKIPPED_SHOWN} more</li>}
          </ul>
        </>
      )}
    </Notice>
  );
}
