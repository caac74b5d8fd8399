import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream';

import type { Run } from '../run.js';
import type { Node } from './node.js';

/** One address for the gateways that are up, in turn, so that a client retries and resumes on another. */
export async function startBalancer(run: Run, gateways: Node[]): Promise<string> {
  const open = new Set<Socket>();
  let turn = 0;
  const server = createServer({ noDelay: true }, (socket) => {
    const ports = gateways.flatMap(({ port }) => port ?? []);
    const port = ports[turn++ % ports.length];
    if (port === undefined) return void socket.destroy();
    const upstream = connect({ host: '127.0.0.1', port, noDelay: true });
    open.add(socket);
    pipeline(socket, upstream, socket, () => {
      open.delete(socket);
      socket.destroy();
      upstream.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  run.defer(() => {
    server.close();
    for (const socket of open) socket.destroy();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`; // It listens on TCP.
}
