import { Pool } from 'undici';

import type { Bench } from '../../harness/bench.js';
import { startPeer } from '../../harness/servers.js';

/** A request as the receiver got it. */
export interface Sample {
  body: string;
  headers: Record<string, string>;
}

export type Receiver = Awaited<ReturnType<typeof startReceiver>>;

/** Senders take turns, so they share its count. After one wrong signature, every wait throws. */
export async function startReceiver(bench: Bench) {
  const { url } = await startPeer(bench, 'receiver', {});
  const pool = new Pool(url);
  bench.defer(() => pool.destroy());
  let expected = 0;

  async function reach(count: number): Promise<Sample> {
    const { statusCode, body } = await pool.request({ method: 'GET', path: `/${count}` });
    const text = await body.text();
    if (statusCode !== 200) throw new Error(text);
    return JSON.parse(text);
  }

  return {
    url,
    trust: async (secret: string) => (await pool.request({ method: 'PUT', path: '/', body: secret })).body.dump(),
    expect: (count: number) => void (expected += count),
    drain: async (leaving = 0) => void (await reach(expected - leaving)),
    first: () => reach(1),
  };
}
