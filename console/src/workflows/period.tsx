import { useMemo } from 'react';

import { ChoiceFilter } from '../ui/filters';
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
  return <ChoiceFilter name="period" label="Period" none="Last 30 days" options={periods} />;
}
