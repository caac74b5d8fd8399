import { History } from 'lucide-react';
import { Link, useLocation } from 'wouter';

import { useQuery } from '../api/use-query';
import { useViewer } from '../api/viewer';
import { DecisionHistoryDocument, type EvaluationOrigin } from '../generated/graphql';
import { Button } from '../ui/button';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { none, Status } from '../ui/status';
import { PagedTable } from '../ui/table';
import { Time } from '../ui/time';
import { useAfter } from '../ui/url-state';
import type { FactsState } from './try-it';
import { nameRows, pathOf } from './wording';

const REFRESH_MS = 5000;
const BRIEF_CHARACTERS = 300;

const origins: Record<EvaluationOrigin, string> = {
  REQUEST: 'An application',
  STEP: 'A workflow step',
  TRIGGER: 'A trigger',
  WEBHOOK: 'A webhook',
  SLA: 'An SLA',
};

const plainly = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));

function Brief({ value }: { value: unknown }) {
  if (value == null) return none;
  const parts =
    typeof value === 'object' && !Array.isArray(value)
      ? Object.entries(value).map(([name, each]) => `${name}: ${plainly(each)}`)
      : [plainly(value)];
  const text = parts.join(' · ').slice(0, BRIEF_CHARACTERS);
  return (
    <span className="decision-brief" title={text}>
      {text}
    </span>
  );
}

export function EvaluationsTab({ tableKey: key, facts: [typed, setTyped] }: { tableKey: string; facts: FactsState }) {
  const { can } = useViewer();
  const [, navigate] = useLocation();
  const variables = { key, after: useAfter(), canExecutions: can('executions.read'), canEvents: can('events.read') };
  const query = useQuery(DecisionHistoryDocument, variables, { everyMs: REFRESH_MS });
  function replay(facts: unknown, version: number): void {
    setTyped({ ...typed, json: JSON.stringify(facts, null, 2) });
    navigate(`${pathOf(key)}?version=${version}`);
  }
  return (
    <Card flush>
      <PagedTable
        label="Evaluations"
        query={query}
        list={({ decisionEvaluations }) => decisionEvaluations}
        empty={
          <Empty icon={History} title="Nothing has asked this table yet">
            Each time a workflow or an application does, its facts and the result are listed here.
          </Empty>
        }
        columns={[
          {
            header: 'Asked by',
            cell({ origin, execution, event, createdAt }) {
              const href = execution ? `/executions/${execution.id}` : event && `/operations/events/${event.id}`;
              return (
                <>
                  {href ? <Link href={href}>{execution?.workflowKey ?? origins[origin]}</Link> : origins[origin]}
                  <small>
                    <Time at={createdAt} />
                  </small>
                </>
              );
            },
          },
          {
            header: 'Facts',
            cell: ({ facts, sensitivity }) => (
              <>
                <Brief value={facts} />
                {sensitivity !== 'GENERAL' && <Status value={sensitivity} />}
              </>
            ),
          },
          {
            header: 'Matched',
            cell: ({ matchedRows, version }) => (
              <>
                {matchedRows.length > 0 ? nameRows(matchedRows) : 'No row'}
                <small>Version {version}</small>
              </>
            ),
          },
          {
            header: 'Result',
            cell: ({ result, error }) =>
              error ? (
                <>
                  <Status value="FAILED" /> <small>{error.message}</small>
                </>
              ) : (
                <Brief value={result} />
              ),
          },
          {
            header: 'Actions',
            align: 'actions',
            cell: ({ facts, version }) =>
              facts != null && <Button onClick={() => replay(facts, version)}>Show in table</Button>,
          },
        ]}
      />
    </Card>
  );
}
