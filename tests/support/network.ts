import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

import { onTestFinished } from 'vitest';

/** A TCP relay on loopback that stands for the network between a client and a gateway, and closes with the test. */
export async function startNetwork(target: string) {
  const pairs = new Set<{ near: Socket; far: Socket }>();
  const server = createServer((near) => {
    network.connections += 1;
    if (network.target === undefined) return void near.destroy();
    const far = connect(Number(new URL(network.target).port), '127.0.0.1');
    const pair = { near, far };
    pairs.add(pair);
    for (const socket of [near, far]) {
      socket.on('error', () => {});
      socket.on('close', () => (pairs.delete(pair), near.end(), far.end()));
    }
    near.pipe(far);
    far.on('data', (chunk) => {
      if (network.answersToLose === 0) return void near.write(chunk);
      network.answersToLose -= 1;
      near.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const network = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Where new connections go. With none, they are cut at once. */
    target: target as string | undefined,
    connections: 0,
    /** So many requests reach the server, and are cut as it answers. */
    answersToLose: 0,
    open: () => pairs.size,
    cut: () => pairs.forEach(({ near, far }) => (near.destroy(), far.destroy())),
    /** The open connections carry nothing more, and neither end is told. */
    freeze: () => pairs.forEach(({ near, far }) => (near.unpipe(far), far.removeAllListeners('data'))),
  };
  onTestFinished(() => void (server.close(), network.cut()));
  return network;
}
