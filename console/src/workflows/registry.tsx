import { Network, Workflow } from 'lucide-react';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { type ProcessFiguresFragment, ProcessRegistryDocument, WorkflowChangedDocument } from '../generated/graphql';
import { Button } from '../ui/button';
import { Dialog } from '../ui/dialog';
import { count, CoverageNotice, duration, rate } from '../ui/figures';
import { ChoiceFilter, TextFilter } from '../ui/filters';
import { Card, Page } from '../ui/layout';
import { Empty } from '../ui/states';
import { none, Status } from '../ui/status';
import { PagedTable } from '../ui/table';
import { useAfter, useChoice, useParam } from '../ui/url-state';
import { Impact } from './impact';
import { NewWorkflow } from './new-workflow';
import { kindLabels, PartLink } from './parts';
import { PeriodSelect, useSince } from './period';

/** Each reading counts every process's runs, which is too much to do for every execution that changes. */
const FIGURES_MS = 5000;

const kinds = ['WORKFLOW', 'DECISION', 'SLA', 'WEBHOOK'] as const;
const statuses = ['ACTIVE', 'PAUSED', 'CIRCUIT_OPEN', 'DISABLED', 'DRAFT'] as const;
const triggers = ['EVENT', 'DATE', 'SCHEDULE', 'WORK', 'ON_DEMAND'] as const;
const triggerLabels = {
  EVENT: 'On an event',
  DATE: "On an event's date",
  SCHEDULE: 'On a schedule',
  WORK: 'With a task or a run',
  ON_DEMAND: 'On demand',
};

function TriggerCell({ trigger: { kind, events, cron, conditional } }: Pick<ProcessFiguresFragment, 'trigger'>) {
  const more = events.length > 2 ? ` and ${events.length - 2} more` : '';
  return (
    <>
      {triggerLabels[kind]}
      {conditional && ', with a condition'}
      <small>{cron ?? events.slice(0, 2).join(', ') + more}</small>
    </>
  );
}

export function Registry() {
  const { can } = useViewer();
  const [search] = useParam('search');
  const kind = useChoice('kind', kinds);
  const status = useChoice('status', statuses);
  const trigger = useChoice('trigger', triggers);
  const [impactOf, setImpactOf] = useParam('impact', { resetsPage: false });
  const filter = {
    search: search || undefined,
    kind: kind && [kind],
    status: status && [status],
    trigger: trigger && [trigger],
  };
  const query = useQuery(
    ProcessRegistryDocument,
    { filter, since: useSince(), after: useAfter() },
    { live: [on(WorkflowChangedDocument)], everyMs: FIGURES_MS, costly: true },
  );
  const rows = query.data?.processes.nodes ?? [];
  const keyOf = (row: (typeof rows)[number]) => `${row.kind}:${row.key}`;
  const subject = rows.find((row) => keyOf(row) === impactOf);

  const empty = Object.values(filter).some(Boolean) ? (
    <Empty title="Nothing matches these filters" />
  ) : (
    <Empty icon={Workflow} title="Nothing is automated yet">
      Workflows, decision tables, SLAs and webhooks are listed here, with how they are doing.
    </Empty>
  );
  return (
    <Page
      title="Workflows"
      description="Everything that runs by itself here, who answers for it, and how it is doing."
      actions={can('workflows.manage') && <NewWorkflow />}
    >
      <div className="filters registry-filters">
        <TextFilter name="search" label="Search" placeholder="Name, owner, tag or event" />
        <ChoiceFilter
          name="kind"
          label="Kind"
          none="All"
          options={kinds.map((value) => ({ value, label: kindLabels[value] }))}
        />
        <ChoiceFilter name="status" label="Status" none="All" options={statuses} />
        <ChoiceFilter
          name="trigger"
          label="Trigger"
          none="All"
          options={triggers.map((value) => ({ value, label: triggerLabels[value] }))}
        />
        <PeriodSelect />
      </div>
      <CoverageNotice of={rows.map(({ stats }) => stats?.coverage)} />
      <Card flush>
        <PagedTable
          label="Processes"
          query={query}
          list={({ processes }) => processes}
          {...{ keyOf, empty }}
          columns={[
            {
              header: 'Name',
              cell: (row) => (
                <>
                  <PartLink part={row} row />
                  <small>
                    {kindLabels[row.kind]}
                    {row.version && `, version ${row.version}`}
                  </small>
                </>
              ),
            },
            { header: 'Status', cell: (row) => <Status value={row.status} /> },
            { header: 'Trigger', cell: (row) => row.status !== 'DRAFT' && <TriggerCell trigger={row.trigger} /> },
            { header: 'Owner', cell: (row) => row.owner ?? none },
            { header: 'Under way', align: 'end', cell: (row) => count(row.running) },
            { header: 'Runs', align: 'end', cell: (row) => count(row.stats?.started) },
            { header: 'Failed', align: 'end', cell: (row) => rate(row.stats?.failureRate) },
            { header: 'Median', align: 'end', cell: (row) => duration(row.stats?.durationMs?.p50) },
            { header: '95% within', align: 'end', cell: (row) => duration(row.stats?.durationMs?.p95) },
            {
              header: 'Impact',
              align: 'actions',
              cell: (row) =>
                row.status !== 'DRAFT' && (
                  <Button
                    kind="quiet"
                    icon={Network}
                    aria-label={`What depends on ${row.name}`}
                    onClick={() => setImpactOf(keyOf(row))}
                  />
                ),
            },
          ]}
        />
      </Card>
      {subject && (
        <Dialog title={`What depends on ${subject.name}`} wide onClose={() => setImpactOf('')}>
          <Impact kind={subject.kind} subject={subject.key} />
        </Dialog>
      )}
    </Page>
  );
}
