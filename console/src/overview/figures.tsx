import type { OverviewPeriodQuery } from '../generated/graphql';
import { formatDuration, formatNumber, formatPercent } from '../ui/format';

export function Figures({ data: { executionSeries, slaCompliance } }: { data: OverviewPeriodQuery }) {
  const { started, open, completed, failed, failureRate, durationMs } = executionSeries.totals;
  const total = (field: 'met' | 'missed') => slaCompliance?.reduce((sum, row) => sum + row[field], 0) ?? 0;
  const ended = total('met') + total('missed');
  return (
    <dl className="figures">
      <Figure label="Executions" value={formatNumber(started)} note={`${formatNumber(open)} still under way`} />
      <Figure
        label="Failure rate"
        value={failureRate === null ? '–' : formatPercent(failureRate)}
        note={
          failureRate === null
            ? 'None has ended'
            : `${formatNumber(failed)} of ${formatNumber(completed + failed)} failed`
        }
      />
      <Figure
        label="Median duration"
        value={durationMs ? formatDuration(durationMs.p50) : '–'}
        note={durationMs ? `95% within ${formatDuration(durationMs.p95)}` : 'None has completed'}
      />
      {slaCompliance && (
        <Figure
          label="SLAs met"
          value={ended > 0 ? formatPercent(total('met') / ended) : '–'}
          note={ended > 0 ? `${formatNumber(total('met'))} of ${formatNumber(ended)} in time` : 'None has ended'}
        />
      )}
    </dl>
  );
}

function Figure({ label, value, note }: Record<'label' | 'value' | 'note', string>) {
  return (
    <div className="card">
      <dt>{label}</dt>
      <dd className="figure-value">{value}</dd>
      <dd className="muted">{note}</dd>
    </div>
  );
}
