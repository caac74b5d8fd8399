import { CircleCheck } from 'lucide-react';
import { useState } from 'react';
import { Link } from 'wouter';

import { useViewer } from '../../api/viewer';
import type { DeadLetterFilter, OpsDeadLettersQuery } from '../../generated/graphql';
import { Checkbox } from '../../ui/fields';
import { NoneFound } from '../../ui/filters';
import { plural } from '../../ui/format';
import { labelOf, Status } from '../../ui/status';
import { Table } from '../../ui/table';
import { Time } from '../../ui/time';
import { type Swept, useSweep } from './bulk';
import { Disposals } from './disposals';
import { nameOfSource } from './source';

interface Props {
  letters: OpsDeadLettersQuery['deadLetters']['nodes'];
  filter: DeadLetterFilter;
  onSwept: (swept: Swept) => void;
}

/** One page of dead letters, and the selection that a bulk action takes. */
export function Letters({ letters, filter, onSwept }: Props) {
  const sweep = useSweep(onSwept);
  // A ticked letter stays ticked when newer ones push it off the page.
  const [selection, select] = useState<readonly string[] | 'all'>([]);
  const pending = letters.filter(({ status }) => status === 'PENDING').map(({ id }) => id);
  const all = selection === 'all';
  const ids = all ? pending : selection;
  const selectable = useViewer().can('dead_letters.manage') && (all || pending.length + ids.length > 0);
  const wholePage = pending.every((id) => ids.includes(id));
  return (
    <div className="ops-select-column">
      {selectable && (
        <div className="ops-bar">
          <div className="row">
            <Checkbox
              label="Select all that match, on every page"
              checked={all}
              onChange={() => select(all ? [] : 'all')}
            />
            <strong role="status">{!all && ids.length > 0 && `· ${ids.length} selected`}</strong>
          </div>
          <div className="row">
            <Disposals
              what={all ? 'all pending dead letters that match' : plural(ids.length, 'dead letter')}
              warning={
                all ? 'This takes those on other pages too, and any that have arrived since you looked.' : undefined
              }
              disabled={!all && ids.length === 0}
              migration={(filter.kind?.includes('EXECUTION') ?? true) ? 'offered' : undefined}
              onDispose={(verb, disposal) =>
                sweep(verb, all ? filter : { ids: [...ids] }, disposal).then(() => select([]))
              }
            />
          </div>
        </div>
      )}
      <Table
        label="Dead letters"
        rows={letters}
        empty={
          <NoneFound icon={CircleCheck} title="Nothing is waiting">
            Work that fails for good appears here.
          </NoneFound>
        }
        columns={[
          selectable && {
            header: 'Select',
            control: (
              <input
                type="checkbox"
                aria-label="Select this page"
                ref={(box) => void (box && (box.indeterminate = !wholePage && ids.length > 0))}
                checked={wholePage}
                onChange={() => select(wholePage ? [] : pending)}
              />
            ),
            cell: (letter) =>
              letter.status === 'PENDING' && (
                <input
                  type="checkbox"
                  aria-label={`Select ${nameOfSource(letter)}, ${letter.errorCode}`}
                  checked={ids.includes(letter.id)}
                  onChange={({ target }) =>
                    select(target.checked ? [...ids, letter.id] : ids.filter((id) => id !== letter.id))
                  }
                />
              ),
          },
          {
            header: 'Source',
            cell: (letter) => (
              <>
                <Link className="row-link" href={`/operations/dead-letters/${letter.id}`}>
                  {nameOfSource(letter)}
                </Link>
                <small>
                  {labelOf(letter.kind)}
                  {letter.sensitivity !== 'GENERAL' && ` · ${labelOf(letter.sensitivity)}`}
                </small>
              </>
            ),
          },
          {
            header: 'Cause',
            cell: ({ errorCode, errorMessage }) => (
              <>
                <span className="clamped">{errorMessage}</span>
                <small>{errorCode}</small>
              </>
            ),
          },
          { header: 'Failures', align: 'end', cell: ({ failureCount }) => failureCount },
          {
            header: 'Status',
            cell: ({ status, nextRedriveAt }) => (
              <>
                <Status value={status} />
                {nextRedriveAt && (
                  <small>
                    Retries <Time at={nextRedriveAt} />
                  </small>
                )}
              </>
            ),
          },
          { header: 'Last failed', cell: ({ lastFailedAt }) => <Time at={lastFailedAt} /> },
        ]}
      />
    </div>
  );
}
