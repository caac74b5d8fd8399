import pg from 'pg';

import type { Transport } from '../lib/bus.js';
import type { Log } from '../lib/log.js';

const CHANNEL = 'caregate';
const RECONNECT_MS = 1000;

/** LISTEN/NOTIFY on a session of its own, so `url` must not go through a transaction pooler. */
export function notifyTransport(url: string, receive: (message: string) => void, log: Log): Transport {
  let closed = false;
  let timer: NodeJS.Timeout | undefined;
  let client: pg.Client;
  let listening: Promise<unknown>;

  function connect(): void {
    const next = (client = new pg.Client({ connectionString: url, keepAlive: true, pipeline: true }));
    next.on('notification', ({ payload }) => receive(payload ?? ''));
    next.on('error', (err) => log.warn({ err }, 'Lost the connection for live wake-ups'));
    next.once('end', () => {
      if (!closed) timer = setTimeout(connect, RECONNECT_MS);
    });
    listening = next
      .connect()
      .then(() => next.query(`LISTEN ${CHANNEL}`))
      .catch(() => next.end());
  }
  connect();

  return {
    async send(message) {
      await listening;
      await client.query('SELECT pg_notify($1, $2)', [CHANNEL, message]);
    },
    async close() {
      closed = true;
      clearTimeout(timer);
      await listening;
      await client.end();
    },
  };
}
