import pg from 'pg';

import type { Transport } from '../lib/bus.js';
import type { Log } from '../lib/log.js';

const CHANNEL = 'caregate';
const RECONNECT_MS = 1000;
const PING_MS = 10_000;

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
    listening = next
      .connect()
      .then(() => next.query(`LISTEN ${CHANNEL}`))
      .catch(() => next.end());
    const pinger = dropOnceSilent(next, listening);
    next.once('end', () => {
      clearInterval(pinger);
      if (!closed) timer = setTimeout(connect, RECONNECT_MS);
    });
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

/** A listener asks nothing by itself, so after a failover it could wait for ever on a connection that nobody closed. */
function dropOnceSilent(client: pg.Client, ready: Promise<unknown>): NodeJS.Timeout {
  let waiting = false;
  const answered = () => (waiting = false);
  return setInterval(() => {
    // `end` would wait for the answer too.
    if (waiting) return void client.connection.stream.destroy();
    waiting = true;
    ready.then(() => client.query('SELECT')).then(answered, () => undefined);
  }, PING_MS).unref();
}
