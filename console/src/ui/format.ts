const numbers = new Intl.NumberFormat(undefined, { maximumFractionDigits: 1 });
const instants = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const formatNumber = (value: number) => numbers.format(value);
export const formatPercent = (share: number) => `${numbers.format(share * 100)}%`;
export const formatInstant = (at: string | number) => instants.format(new Date(at));
export const plural = (count: number, one: string, many = `${one}s`) =>
  `${formatNumber(count)} ${count === 1 ? one : many}`;

export const capital = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** RETRY_PENDING → Retry pending */
export const sentence = (value: string) => capital(value.toLowerCase().replaceAll('_', ' '));

/** follow_up, followUp → Follow up. An abbreviation keeps its capitals. */
export const wordsOf = (name: string) =>
  capital(name.replace(/(?<=[a-z])[A-Z](?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`).replaceAll('_', ' '));

/** The start of a UUIDv7 is its time, so it is the end that tells records apart. */
export const shortId = (id: string) => id.slice(-8);

export function formatDuration(ms: number): string {
  if (ms > 0 && ms < 1) return `${Math.round(ms * 1000)} µs`;
  if (ms < 1000) return `${ms < 10 ? ms.toFixed(1) : Math.round(ms)} ms`;
  if (ms < 60_000) return `${numbers.format(ms / 1000)} s`;
  const minutes = Math.round(ms / 60_000);
  const [large, small, units] =
    minutes < 1440
      ? [Math.floor(minutes / 60), minutes % 60, ['h', 'min']]
      : [Math.floor(minutes / 1440), Math.floor((minutes % 1440) / 60), ['d', 'h']];
  return [large > 0 && `${large} ${units[0]}`, small > 0 && `${small} ${units[1]}`].filter(Boolean).join(' ');
}

const relative = new Intl.RelativeTimeFormat('en', { style: 'short' });
const spans = [
  ['year', 31_536e6],
  ['month', 2592e6],
  ['day', 864e5],
  ['hour', 36e5],
  ['minute', 6e4],
] as const;

export function formatRelative(at: string, now: number): string {
  const ms = new Date(at).getTime() - now;
  const [unit, size] = spans.find(([, length]) => Math.abs(ms) >= length) ?? [];
  return unit ? relative.format(Math.round(ms / size), unit) : ms > 5000 ? 'in under a minute' : 'just now';
}

export const messageOf = (thrown: unknown) => (thrown instanceof Error ? thrown.message : String(thrown));

/** As a `datetime-local` control holds it: to the minute, in the browser's time zone. */
export function formatLocal(at: string | Date): string {
  const date = new Date(at);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

export const byLabel = (a: { label: string }, b: { label: string }) => a.label.localeCompare(b.label);
