import { BellRing } from 'lucide-react';
import { useState } from 'react';

import { useMutation } from '../../api/use-mutation';
import { on, useQuery } from '../../api/use-query';
import { useViewer } from '../../api/viewer';
import {
  DeadLetterChangedDocument,
  OpsDeadLettersDocument,
  OpsSetDeadLetterThresholdDocument,
} from '../../generated/graphql';
import { FormDialog } from '../../ui/dialog';
import { Input } from '../../ui/fields';
import { ChoiceFilter, Filters, TextFilter, useFilters } from '../../ui/filters';
import { formatNumber } from '../../ui/format';
import { Card } from '../../ui/layout';
import { Loaded } from '../../ui/states';
import { Pager } from '../../ui/table';
import { useAfter, useChoice } from '../../ui/url-state';
import { Section } from '../parts/screens';
import { SweepReport, type Swept } from './bulk';
import { Letters } from './letters';

const statuses = ['RETRIED', 'RESOLVED', 'DISCARDED', 'ANY'] as const;
const kinds = ['EXECUTION', 'EVENT', 'DELIVERY', 'JOB'] as const;

export function DeadLetters() {
  const given = useFilters();
  const status = useChoice('status', statuses);
  const kind = useChoice('kind', kinds);
  const [swept, setSwept] = useState<Swept>();
  const filter = {
    status: status === 'ANY' ? undefined : [status ?? ('PENDING' as const)],
    kind: kind && [kind],
    source: given('source'),
    errorCode: given('code'),
  };
  const query = useQuery(
    OpsDeadLettersDocument,
    { filter, after: useAfter() },
    { live: [on(DeadLetterChangedDocument)] },
  );
  const depth = query.data?.deadLetterDepth;
  return (
    <Section
      about={
        <>
          Work that failed for good, kept until someone deals with it.{' '}
          {depth && <strong>{formatNumber(depth.pending)} pending in all.</strong>}
        </>
      }
      actions={depth && <Threshold value={depth.threshold} />}
    >
      <Filters>
        <ChoiceFilter name="status" label="Status" none="Pending" options={statuses} />
        <ChoiceFilter name="kind" label="Kind" none="Any" options={kinds} />
        <TextFilter name="source" label="Source" placeholder="Workflow, type, queue" />
        <TextFilter name="code" label="Error code" />
      </Filters>
      {swept && <SweepReport {...swept} onClose={() => setSwept(undefined)} />}
      <Card flush>
        <Loaded query={query}>
          {({ deadLetters }) => (
            <>
              <Letters key={JSON.stringify(filter)} letters={deadLetters.nodes} filter={filter} onSwept={setSwept} />
              <Pager pageInfo={deadLetters.pageInfo} />
            </>
          )}
        </Loaded>
      </Card>
    </Section>
  );
}

function Threshold({ value }: { value: number }) {
  const set = useMutation(OpsSetDeadLetterThresholdDocument);
  if (!useViewer().can('dead_letters.manage')) return null;
  return (
    <FormDialog
      button={{ icon: BellRing, children: `Alert above ${formatNumber(value)}` }}
      title="Dead letter alert"
      submit="Save"
      done="Saved."
      onSubmit={(form) => set({ threshold: Number(form.get('threshold')) })}
    >
      <Input
        name="threshold"
        label="Tell administrators when more than this many are pending"
        type="number"
        required
        min={0}
        defaultValue={value}
      />
    </FormDialog>
  );
}
