import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

import WebSocket from 'ws';

const AT_ONCE = 100;
const PATIENCE_MS = 60_000;

const query = `subscription ($after: String) {
  taskUpdated(after: $after) { cursor status task { id title status priority } }
}`;

/** Sockets that each hold one subscription. They only search each message, so that they cost all servers little. */
export async function gather(url: string, keys: string[], after?: string) {
  const sockets: WebSocket[] = [];
  let wanted: { title: Buffer; missing: Set<WebSocket>; done(): void } | undefined;

  async function join(key: string): Promise<void> {
    const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', {
      skipUTF8Validation: true,
    });
    sockets.push(socket);
    await once(socket, 'open');
    socket.send(JSON.stringify({ type: 'connection_init', payload: { authorization: `Bearer ${key}` } }));
    await once(socket, 'message', { signal: AbortSignal.timeout(PATIENCE_MS) });
    socket.send(JSON.stringify({ id: '1', type: 'subscribe', payload: { query, variables: { after } } }));
    socket.on('message', (data: Buffer) => {
      if (wanted && data.includes(wanted.title) && wanted.missing.delete(socket) && wanted.missing.size === 0)
        wanted.done();
    });
  }

  for (let start = 0; start < keys.length; start += AT_ONCE)
    await Promise.all(keys.slice(start, start + AT_ONCE).map(join));
  // The protocol does not acknowledge a subscription.
  await sleep(2000);

  return {
    /** Waits until every socket has been sent this title. */
    receive: (title: string) =>
      new Promise<void>((resolve, reject) => {
        const missing = new Set(sockets);
        const timer = setTimeout(
          () => reject(new Error(`${missing.size} sockets did not get the update.`)),
          PATIENCE_MS,
        );
        wanted = { title: Buffer.from(title), missing, done: () => (clearTimeout(timer), resolve()) };
      }),
    async leave() {
      const open = sockets.filter(({ readyState }) => readyState === WebSocket.OPEN);
      await Promise.all(open.map((socket) => (socket.close(), once(socket, 'close'))));
    },
  };
}
