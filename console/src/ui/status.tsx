import type { ReactNode } from 'react';

import { sentence } from './format';

export type Tone = 'neutral' | 'info' | 'good' | 'warn' | 'bad' | 'guarded';

const valuesByTone: Record<Exclude<Tone, 'neutral'>, string> = {
  good: 'COMPLETED SUCCEEDED DELIVERED APPROVED ACTIVE ENABLED ALLOWED RESOLVED MET ON_TRACK SIGNED',
  info: 'RUNNING IN_PROGRESS READY CLAIMED SENDING RETRYING',
  warn: 'WAITING PENDING RETRY_PENDING COMPENSATING ON_HOLD PAUSED URGENT ASAP DEPRECATED OPEN AT_RISK REFUSED',
  bad: 'FAILED TIMED_OUT REJECTED BLOCKED DENIED BREACHED MISSED CIRCUIT_OPEN DEAD STAT REVOKED WITHDRAWN',
  guarded: 'PART2 SUD_COUNSELING_NOTES',
};
const tones = Object.keys(valuesByTone) as (keyof typeof valuesByTone)[]; // Object.keys() widens to string.

export const toneOf = (value: string): Tone =>
  tones.find((tone) => valuesByTone[tone].split(' ').includes(value)) ?? 'neutral';

const labels: Record<string, string> = {
  PART2: 'Part 2',
  SUD_COUNSELING_NOTES: 'Counseling notes',
  STAT: 'STAT',
  ASAP: 'ASAP',
  HTTP: 'HTTP',
  SMS: 'SMS',
  EMAIL: 'E-mail',
};

export const sensitivities = ['GENERAL', 'PART2', 'SUD_COUNSELING_NOTES'] as const;

export const labelOf = (value: string) => labels[value] ?? sentence(value);

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }) {
  return <span className={`badge tone-${tone}`}>{children}</span>;
}

/** Any of the API's enum values. */
export function Status({ value, tone = toneOf(value) }: { value: string; tone?: Tone }) {
  return <span className={`badge status tone-${tone}`}>{labelOf(value)}</span>;
}

/** In place of a value that is absent. */
export const none = <span className="muted">–</span>;
