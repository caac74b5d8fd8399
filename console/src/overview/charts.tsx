import { ChartColumn, Table2 } from 'lucide-react';
import { useState } from 'react';

import type { OverviewPeriodQuery } from '../generated/graphql';
import { Button } from '../ui/button';
import { formatDuration, formatNumber } from '../ui/format';
import { Card } from '../ui/layout';
import { Table } from '../ui/table';
import { intervals, type Period, pointsOf } from './periods';
import { formatOr, Plot, type PlotProps } from './plot';
import { countSteps, durationSteps } from './scale';

type Props = { period: Period; buckets: OverviewPeriodQuery['executionSeries']['buckets'] };

const counts = { kind: 'bars', steps: countSteps, format: formatNumber } as const;

export function Throughput(props: Props) {
  const of = (field: 'completed' | 'failed' | 'open' | 'cancelled') => props.buckets.map((bucket) => bucket[field]);
  const series = [
    { label: 'Completed', ink: 'ink-accent', values: of('completed') },
    { label: 'Under way', ink: 'ink-info', values: of('open') },
    { label: 'Cancelled', ink: 'ink-neutral', values: of('cancelled') },
    { label: 'Failed', ink: 'ink-bad', values: of('failed') },
  ];
  const caption = `Executions started every ${intervals[props.period.interval].each}`;
  return (
    <Chart
      title="Throughput"
      {...counts}
      {...{ series, caption }}
      points={pointsOf(props.period, props.buckets)}
      empty="Nothing started in this period"
    />
  );
}

export function Failures(props: Props) {
  const series = [{ label: 'Failed or timed out', ink: 'ink-bad', values: props.buckets.map(({ failed }) => failed) }];
  return (
    <Chart
      title="Failures"
      caption="By when they started"
      {...counts}
      series={series}
      points={pointsOf(props.period, props.buckets)}
      empty="Nothing failed in this period"
    />
  );
}

export function Latency(props: Props) {
  const of = (percentile: 'p50' | 'p95') => props.buckets.map(({ durationMs }) => durationMs?.[percentile]);
  const series = [
    { label: '95th percentile', ink: 'ink-guarded', values: of('p95') },
    { label: 'Median', ink: 'ink-accent', values: of('p50') },
  ];
  return (
    <Chart
      title="Latency"
      caption="Start to finish, with waits"
      kind="lines"
      steps={durationSteps}
      format={formatDuration}
      series={series}
      points={pointsOf(props.period, props.buckets)}
      empty="Nothing completed in this period"
    />
  );
}

function Chart({ caption, ...plot }: PlotProps & { caption: string }) {
  const [asTable, setAsTable] = useState(false);
  const { title, points, series, format } = plot;
  const toggle = (
    <Button
      kind="quiet"
      icon={asTable ? ChartColumn : Table2}
      aria-label={`Show ${title.toLowerCase()} as a ${asTable ? 'chart' : 'table'}`}
      onClick={() => setAsTable(!asTable)}
    />
  );
  return (
    <Card title={title} actions={toggle} flush>
      {asTable ? (
        <div className="chart-table">
          <Table
            label={title}
            rows={points.map(({ name }, index) => ({ name, index })).reverse()}
            empty={null}
            columns={[
              { header: 'From', cell: ({ name }) => name },
              ...series.map(({ label, values }) => ({
                header: label,
                align: 'end' as const,
                cell: ({ index }: { index: number }) => formatOr(format, values[index]),
              })),
            ]}
          />
        </div>
      ) : (
        <figure className="chart">
          <figcaption>
            <span>{caption}</span>
            {series.map(({ label, ink }) => (
              <span key={label} className={`plot-key ${ink}`}>
                {label}
              </span>
            ))}
          </figcaption>
          <Plot {...plot} />
        </figure>
      )}
    </Card>
  );
}
