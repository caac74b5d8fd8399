import type { ServerResponse } from 'node:http';
import { finished } from 'node:stream';

const STALL_MS = 30_000;

/** A stream whose client has stopped reading would keep its place and its buffers for ever. Sockets have pings. */
export function dropOnceStalled(response: ServerResponse): void {
  let stalled = false;
  response.on('drain', () => (stalled = false));
  const timer = setInterval(() => {
    if (stalled) response.destroy();
    stalled = response.writableNeedDrain;
  }, STALL_MS).unref();
  finished(response, () => clearInterval(timer));
}
