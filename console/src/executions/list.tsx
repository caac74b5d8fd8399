import { Activity, SearchX } from 'lucide-react';
import { useMemo } from 'react';
import { Link, useSearchParams } from 'wouter';

import { on, useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import {
  ExecutionChangedDocument,
  type ExecutionFilter,
  ExecutionListDocument,
  type ExecutionListQuery,
  type ExecutionStatus,
  ExecutionWorkflowChoicesDocument,
} from '../generated/graphql';
import { Checkbox, Input, Select } from '../ui/fields';
import { ChoiceFilter, TextFilter } from '../ui/filters';
import { byLabel, formatLocal, shortId } from '../ui/format';
import { Card, Page } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { labelOf, Status } from '../ui/status';
import { type Column, Pager, Table } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter, useParam } from '../ui/url-state';
import { Lasted, Standing, startKinds, TimelineLink, unfinished } from './parts';

const each: ExecutionStatus[] = [...unfinished, 'COMPLETED', 'FAILED', 'TIMED_OUT', 'CANCELLED'];
const statusChoices: { value: string; label: string; statuses: ExecutionStatus[] }[] = [
  { value: 'UNFINISHED', label: 'Not yet ended', statuses: unfinished },
  { value: 'UNSUCCESSFUL', label: 'Failed or timed out', statuses: ['FAILED', 'TIMED_OUT'] },
  ...each.map((value) => ({ value, label: labelOf(value), statuses: [value] })),
];

const HOUR = 3_600_000;
const periods = [
  { value: '1h', label: 'Last hour', ms: HOUR },
  { value: '24h', label: 'Last 24 hours', ms: 24 * HOUR },
  { value: '7d', label: 'Last 7 days', ms: 7 * 24 * HOUR },
  { value: '30d', label: 'Last 30 days', ms: 30 * 24 * HOUR },
  { value: 'custom', label: 'Between…' },
];

const instantIn = (text: string | null) => (text && Date.parse(text) > 0 ? new Date(text).toISOString() : undefined);

/** `since` and `until` alone, as a link may give them, are a custom period. */
const periodIn = (params: URLSearchParams) =>
  params.get('period') ?? (params.has('since') || params.has('until') ? 'custom' : '');

function filterIn(search: string): ExecutionFilter {
  const params = new URLSearchParams(search);
  const ms = periods.find(({ value }) => value === periodIn(params))?.ms;
  return {
    status: statusChoices.find(({ value }) => value === params.get('status'))?.statuses,
    workflowKey: params.get('workflow') || undefined,
    correlationId: params.get('correlation') || undefined,
    held: params.has('held') || undefined,
    since: ms ? new Date(Date.now() - ms).toISOString() : instantIn(params.get('since')),
    until: ms ? undefined : instantIn(params.get('until')),
  };
}

const columns: Column<ExecutionListQuery['executions']['nodes'][number]>[] = [
  {
    header: 'Workflow',
    cell: ({ id, workflow, workflowKey }) => (
      <>
        <Link className="row-link" href={`/executions/${id}`}>
          {workflow?.name ?? workflowKey}
        </Link>
        <small>
          {shortId(id)}
          {workflow && ` · v${workflow.version}`}
        </small>
      </>
    ),
  },
  {
    header: 'Status',
    cell: ({ status, heldBy, error }) => (
      <>
        <Standing {...{ status, heldBy }} />
        {error && <small className="clipped">{error.message}</small>}
      </>
    ),
  },
  {
    header: 'Started by',
    cell: ({ startKind, event, sensitivity }) => (
      <>
        <span className="clipped">{startKind === 'EVENT' && event ? event.type : startKinds[startKind]}</span>
        {(sensitivity === 'PART2' || sensitivity === 'SUD_COUNSELING_NOTES') && <Status value={sensitivity} />}
      </>
    ),
  },
  { header: 'Correlation ID', cell: ({ correlationId }) => <TimelineLink correlationId={correlationId} /> },
  { header: 'Started', cell: ({ createdAt }) => <Time at={createdAt} /> },
  { header: 'Duration', align: 'end', cell: (row) => <Lasted {...row} /> },
];

export function ExecutionList() {
  const { can } = useViewer();
  const search = useSearchParams()[0].toString();
  const [frozen, setFrozen] = useParam('frozen', { resetsPage: false });
  const filter = useMemo(() => filterIn(search), [search]);
  const filtered = Object.values(filter).some((value) => value !== undefined);
  // Not by status or hold: a row that stops matching them has to leave the list.
  const watched = { ...filter, status: undefined, held: undefined };
  const query = useQuery(
    ExecutionListDocument,
    { filter, after: useAfter(), workflows: can('workflows.read'), events: can('events.read') },
    { live: [!frozen && on(ExecutionChangedDocument, { filter: watched })] },
  );
  const empty = filtered ? (
    <Empty icon={SearchX} title="No execution matches">
      <Link href="/executions">Clear the filters</Link>
    </Empty>
  ) : (
    <Empty icon={Activity} title="Nothing has run yet">
      An execution appears here as soon as an event, a schedule or a person starts a workflow.
    </Empty>
  );
  return (
    <Page
      title="Executions"
      description="Every run of a workflow, newest first."
      actions={<Checkbox label="Live updates" checked={!frozen} onChange={() => setFrozen(frozen ? '' : '1')} />}
    >
      <Filters />
      <Card flush>
        <Loaded query={query}>
          {({ executions }) => (
            <div className="execution-list">
              <Table label="Executions" rows={executions.nodes} {...{ columns, empty }} />
              <Pager pageInfo={executions.pageInfo} />
            </div>
          )}
        </Loaded>
      </Card>
    </Page>
  );
}

function Filters() {
  const [params, setParams] = useSearchParams();
  const [held, setHeld] = useParam('held');
  function setPeriod(period: string): void {
    const kept = [...params].filter(([name]) => !['period', 'since', 'until', 'after'].includes(name));
    setParams(new URLSearchParams(period ? [...kept, ['period', period]] : kept));
  }
  return (
    <div className="filters" role="search" aria-label="Filters">
      <ChoiceFilter name="status" label="Status" none="Any status" options={statusChoices} />
      <WorkflowFilter />
      <TextFilter name="correlation" label="Correlation ID" placeholder="The exact ID" />
      <Select
        label="Period"
        none="Any time"
        options={periods}
        value={periodIn(params)}
        onChange={({ target }) => setPeriod(target.value)}
      />
      {periodIn(params) === 'custom' && <Moment label="From" name="since" />}
      {periodIn(params) === 'custom' && <Moment label="Until" name="until" />}
      <Checkbox label="Paused or held" checked={held !== ''} onChange={() => setHeld(held ? '' : '1')} />
    </div>
  );
}

function WorkflowFilter() {
  const [key] = useParam('workflow');
  const readable = useViewer().can('workflows.read');
  const { data, error } = useQuery(ExecutionWorkflowChoicesDocument, {}, { skip: !readable });
  if (!readable || error || data?.workflows.pageInfo.hasNextPage)
    return <TextFilter name="workflow" label="Workflow" placeholder="Its key" />;
  const options = (data?.workflows.nodes ?? []).map((workflow) => ({ value: workflow.key, label: workflow.name }));
  if (key && !options.some(({ value }) => value === key)) options.push({ value: key, label: key });
  return <ChoiceFilter name="workflow" label="Workflow" none="Any workflow" options={options.sort(byLabel)} />;
}

/** Typed in the browser's time zone, and kept in the URL in UTC, so that a link means the same to everyone. */
function Moment({ label, name }: { label: string; name: string }) {
  const [given, set] = useParam(name);
  const at = instantIn(given);
  return (
    <Input
      type="datetime-local"
      label={label}
      max="9999-12-31T23:59"
      defaultValue={at && formatLocal(at)}
      onChange={({ target }) => (instantIn(target.value) || !target.value) && set(instantIn(target.value) ?? '')}
    />
  );
}
