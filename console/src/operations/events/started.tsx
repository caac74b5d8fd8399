import { Workflow } from 'lucide-react';
import { Link } from 'wouter';

import { on, useQuery } from '../../api/use-query';
import { ExecutionChangedDocument, OpsEventExecutionsDocument } from '../../generated/graphql';
import { Card } from '../../ui/layout';
import { Empty } from '../../ui/states';
import { Status } from '../../ui/status';
import { PagedTable } from '../../ui/table';
import { Time } from '../../ui/time';
import { useAfter } from '../../ui/url-state';

export function StartedExecutions({ id, correlationId }: { id: string; correlationId: string }) {
  const query = useQuery(
    OpsEventExecutionsDocument,
    { id, after: useAfter('afterExecution') },
    { live: [on(ExecutionChangedDocument, { filter: { correlationId } })] },
  );
  return (
    <Card title="Executions that it started" flush>
      <PagedTable
        label="Executions"
        query={query}
        list={({ event }) => event?.executions}
        cursorName="afterExecution"
        empty={<Empty icon={Workflow} title="It started no workflow" />}
        columns={[
          {
            header: 'Workflow',
            cell: (run) => (
              <Link className="row-link" href={`/executions/${run.id}`}>
                {run.workflowKey}
              </Link>
            ),
          },
          { header: 'Status', cell: (run) => <Status value={run.status} /> },
          { header: 'Queued', cell: (run) => <Time at={run.createdAt} /> },
          { header: 'Ended', cell: (run) => <Time at={run.finishedAt} /> },
        ]}
      />
    </Card>
  );
}
