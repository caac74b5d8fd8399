import { z } from 'zod';

import { remember } from '../../lib/collections.js';
import { formatBytes } from '../../lib/limits.js';
import { jsonValue, overLimit } from '../input.js';
import type { Services } from '../services.js';

/** What broadcasts and presence share: their input, and a sealed way to every node. */

/** ASCII, so that the limits on content are enough to keep a message within what the bus carries. */
export const channelWord = z.string().regex(/^[\w.:/-]{1,100}$/, 'must be 1 to 100 letters, digits and _ . : / -');

export const contentUpTo = (bytes: number) =>
  jsonValue.refine(
    (value) => Buffer.byteLength(JSON.stringify(value)) <= bytes,
    overLimit(`must be at most ${formatBytes(bytes)} as JSON`),
  );

export interface Relay<Message> {
  /** Seals at once, which throws if there is no key, and gives a function that sends. */
  prepare(organizationId: string, channel: string, message: Message): () => void;
  /** Hears this node's own messages too. Returns a function that stops listening. */
  listen(organizationId: string, channel: string, listener: (message: Message) => void): () => void;
  listenerCount(): number;
}

/** Redis and NOTIFY see the organization's ID alone. A channel's name is sealed too, as it may name a patient. */
export function createRelay<Message>({ bus, keyring, log }: Services, topic: 'broadcast' | 'presence'): Relay<Message> {
  const organizations = new Map<string, Map<string, Set<(message: Message) => void>>>();

  bus.subscribe(topic, (organizationId, sealed = '') => {
    const channels = organizations.get(organizationId);
    if (!channels) return;
    try {
      const text = keyring.open(sealed, `${organizationId}/${topic}`);
      const [channel, message] = JSON.parse(text) as [string, Message]; // Only `prepare` can have sealed it.
      for (const listener of channels.get(channel) ?? []) listener(message);
    } catch (err) {
      log.warn({ err }, "A channel's message was dropped. Do all servers have the same encryption keys?");
    }
  });

  return {
    prepare(organizationId, channel, message) {
      const sealed = keyring.seal(JSON.stringify([channel, message]), `${organizationId}/${topic}`);
      return () => bus.send(topic, organizationId, sealed);
    },
    listen(organizationId, channel, listener) {
      const channels = remember(organizations, organizationId, () => new Map());
      const listeners = remember(channels, channel, () => new Set()).add(listener);
      return () => {
        if (!listeners.delete(listener)) return;
        if (listeners.size === 0) channels.delete(channel);
        if (channels.size === 0) organizations.delete(organizationId);
      };
    },
    listenerCount: () =>
      [...organizations.values()].flatMap((channels) => [...channels.values()]).reduce((n, { size }) => n + size, 0),
  };
}

/**
 * A subscription's source: whatever `take` has, each time that `wake` has been called, until the signal aborts.
 * `release` hangs on the signal, as the `finally` of a generator that was never started does not run.
 */
export function pagesOf<Update>(signal: AbortSignal, take: () => Update[], release: () => void) {
  let resume = () => {};
  const wake = () => resume();
  async function* pages(): AsyncGenerator<Update[]> {
    while (!signal.aborted) {
      const page = take();
      if (page.length > 0) yield page;
      else await new Promise<void>((resolve) => (resume = resolve));
    }
  }
  signal.addEventListener('abort', () => (release(), wake()), { once: true });
  return { pages: pages(), wake };
}
