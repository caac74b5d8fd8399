import { type DestinationStream, type Logger, pino } from 'pino';

import { messageOf } from './errors.js';

export type Log = Logger;

export const logLevels = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof logLevels)[number];

/** Log IDs, never values. An error goes under the key `err`. */
export function createLog(level: LogLevel, destination: DestinationStream = process.stderr): Log {
  return pino({ level, base: { pid: process.pid }, serializers: { err: describeError } }, destination);
}

/** Only the innermost error is told: the ORM's wrapper around it quotes the bound values. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  if (error.cause instanceof Error) return describeError(error.cause);
  return { type: error.constructor.name, message: messageOf(error), stack: error.stack };
}

const REPEAT_MS = 30_000;

/** For a failure that comes many times a second for as long as an outage lasts. */
export function warnSparingly(log: Log, message: string): (err: unknown) => void {
  let last = -Infinity;
  return (err) => {
    if (performance.now() - last < REPEAT_MS) return;
    last = performance.now();
    log.warn({ err }, message);
  };
}
