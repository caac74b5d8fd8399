import { Activity, CircleCheckBig, Timer } from 'lucide-react';
import { Link } from 'wouter';

import type { OverviewPeriodQuery } from '../generated/graphql';
import { duration, failures } from '../ui/figures';
import { formatNumber, formatPercent } from '../ui/format';
import { Card } from '../ui/layout';
import { Empty } from '../ui/states';
import { Table } from '../ui/table';

const SHOWN = 5;

function Meter({ share, ink, children }: { share: number; ink: string; children: string }) {
  return (
    <span className={`meter ${ink}`}>
      <i aria-hidden>
        <i style={{ width: `${share * 100}%` }} />
      </i>
      <span>{children}</span>
    </span>
  );
}

export function Workflows({ processes }: { processes: NonNullable<OverviewPeriodQuery['processes']> }) {
  const all = processes.nodes.flatMap(({ key, name, stats }) => (stats ? { id: key, name, ...stats } : []));
  const top = (field: 'started' | 'failed') =>
    all
      .filter((each) => each[field] > 0)
      .sort((a, b) => b[field] - a[field])
      .slice(0, SHOWN);
  const [busiest, failing] = [top('started'), top('failed')];
  const partial = processes.pageInfo.hasNextPage || all.some(({ coverage }) => !coverage.complete);
  const note = partial && <small className="muted">Of the newest only</small>;
  const linkTo =
    (more: Record<string, string>) =>
    ({ id, name }: { id: string; name: string }) => (
      <Link className="row-link" href={`/executions?${new URLSearchParams({ workflow: id, ...more })}`}>
        {name}
      </Link>
    );
  return (
    <>
      <Card title="Busiest workflows" actions={note} flush>
        <Table
          label="Busiest workflows"
          rows={busiest}
          empty={<Empty icon={Activity} title="No workflow ran in this period" />}
          columns={[
            { header: 'Workflow', cell: linkTo({}) },
            {
              header: 'Median',
              align: 'end',
              cell: ({ durationMs }) => duration(durationMs?.p50),
            },
            {
              header: 'Started',
              align: 'end',
              cell: ({ started }) => (
                <Meter share={started / (busiest[0]?.started ?? 1)} ink="ink-accent">
                  {formatNumber(started)}
                </Meter>
              ),
            },
          ]}
        />
      </Card>
      <Card title="Most failing workflows" actions={note} flush>
        <Table
          label="Most failing workflows"
          rows={failing}
          empty={<Empty icon={CircleCheckBig} title="No workflow failed in this period" />}
          columns={[
            { header: 'Workflow', cell: linkTo({ status: 'UNSUCCESSFUL' }) },
            { header: 'Rate', align: 'end', cell: ({ failureRate }) => formatPercent(failureRate ?? 0) },
            {
              header: 'Failed',
              align: 'end',
              cell: ({ failed }) => (
                <Meter share={failed / (failing[0]?.failed ?? 1)} ink="ink-bad">
                  {formatNumber(failed)}
                </Meter>
              ),
            },
          ]}
        />
      </Card>
    </>
  );
}

export function Compliance({ data: { slaCompliance = [], slas } }: { data: OverviewPeriodQuery }) {
  return (
    <Card title="SLA compliance" flush>
      <Table
        label="SLA compliance"
        rows={slaCompliance.toSorted((a, b) => (a.rate ?? 2) - (b.rate ?? 2))}
        keyOf={({ slaKey }) => slaKey}
        empty={<Empty icon={Timer} title="No SLA timed anything in this period" />}
        columns={[
          { header: 'SLA', cell: ({ slaKey }) => slas?.nodes.find(({ key }) => key === slaKey)?.name ?? slaKey },
          { header: 'Open', align: 'end', cell: ({ open }) => formatNumber(open) },
          {
            header: 'Missed',
            align: 'end',
            cell: ({ missed }) => failures(missed),
          },
          {
            header: 'Met',
            align: 'end',
            cell: ({ rate }) =>
              rate === null ? (
                '–'
              ) : (
                <Meter share={rate} ink="ink-accent">
                  {formatPercent(rate)}
                </Meter>
              ),
          },
        ]}
      />
    </Card>
  );
}
