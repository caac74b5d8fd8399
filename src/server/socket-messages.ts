import { isObject } from '../lib/json.js';
import { withEmptyQuery } from './persisted/ids.js';

/**
 * Stands between one socket and graphql-ws, and gives each operation an alias that is never used again. A client may
 * reuse an ID as soon as it has completed it. graphql-ws would then take the old operation, which may still be
 * starting, for the new one, and lose hold of a subscription that nothing could end any more.
 */
export class SocketMessages {
  private readonly aliases = new Map<string, string>();
  private count = 0;

  /** `handle` takes a parsed message too. Serialising it again would turn a number that is too large into null. */
  async receive(text: string, handle: (message: string) => Promise<void>): Promise<void> {
    const message = parse(text);
    // graphql-ws refuses what is malformed.
    if (!isObject(message)) return handle(text);
    const pass = (changes: object) => handle({ ...message, ...changes } as unknown as string);
    const { id, type, payload } = message;
    if (typeof id !== 'string' || id === '') return pass({});

    const live = this.aliases.get(id);
    const alias = live ?? `${++this.count}:${id}`;
    if (type === 'complete') this.aliases.delete(id);
    if (type !== 'subscribe') return pass({ id: alias });
    this.aliases.set(id, alias);
    try {
      await pass({ id: alias, payload: isObject(payload) ? withEmptyQuery(payload) : payload });
    } finally {
      if (live === undefined && this.aliases.get(id) === alias) this.aliases.delete(id);
    }
  }
}

export const idBehind = (alias: string) => alias.slice(alias.indexOf(':') + 1);

/** For what graphql-ws has serialised, which begins with the ID if it has one. */
export const withClientsId = (message: string) => message.replace(/^\{"id":"\d+:/, '{"id":"');

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
