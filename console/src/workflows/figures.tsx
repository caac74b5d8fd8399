import { useMemo } from 'react';

import { Select } from '../ui/fields';
import { formatDuration, formatInstant, formatNumber, formatPercent } from '../ui/format';
import { Notice } from '../ui/states';
import { none } from '../ui/status';
import { useParam } from '../ui/url-state';

const DAY_MS = 86_400_000;
const periods = [
  { value: '1d', label: 'Last 24 hours', days: 1 },
  { value: '7d', label: 'Last 7 days', days: 7 },
];

/** The start of the period that the URL names; null is the API's own, of 30 days. */
export function useSince(): string | null {
  const [period] = useParam('period');
  const days = periods.find(({ value }) => value === period)?.days;
  return useMemo(() => (days ? new Date(Date.now() - days * DAY_MS).toISOString() : null), [days]);
}

export function PeriodSelect() {
  const [period, setPeriod] = useParam('period');
  return (
    <Select
      label="Period"
      none="Last 30 days"
      options={periods}
      value={period}
      onChange={(event) => setPeriod(event.target.value)}
    />
  );
}

type Figure = number | null | undefined;

export const count = (value: Figure) => (value == null ? none : formatNumber(value));
export const duration = (ms: Figure) => (ms == null ? none : formatDuration(ms));
export const failures = (value: Figure) => (value ? <span className="failing">{count(value)}</span> : count(value));
export const rate = (share: Figure) =>
  share == null ? none : <span className={share > 0 ? 'failing' : undefined}>{formatPercent(share)}</span>;

export function CoverageNotice({ of }: { of: ({ since: string; complete: boolean } | undefined)[] }) {
  const cut = of.find((coverage) => coverage?.complete === false);
  if (!cut) return null;
  return (
    <Notice>
      There were too many runs to count them all. Some figures go back only to {formatInstant(cut.since)}.
    </Notice>
  );
}
