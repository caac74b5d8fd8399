import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';

import { coalesce } from './batching.js';
import type { Log } from './log.js';

/** Carries short messages between processes, and may lose them. */
export interface Transport {
  send(message: string): Promise<unknown>;
  close(): Promise<void>;
}

/** NOTIFY refuses 8,000 bytes or more. Redis is held to the same, so that both backends behave alike. */
const MAX_MESSAGE_BYTES = 7999;
/** Bounds the memory that a stalled transport costs, and how long a hint can wait behind data. */
const MAX_UNSENT = 1000;

/** Reaches the listeners of every process, this one's at once. Keys and data hold no space. */
export interface Bus<Topic extends string> {
  /** A hint that something about `key` has changed. Hints are merged, and every listener also polls for lost ones. */
  publish(topic: Topic, key: string): void;
  /** Data, which is never merged and keeps its order. It is dropped while the transport is down or far behind. */
  send(topic: Topic, key: string, data: string): void;
  /** Returns a function that unsubscribes. */
  subscribe(topic: Topic, listener: (key: string, data?: string) => void): () => void;
  close(): Promise<void>;
}

export function createBus<Topic extends string>(
  connect: (receive: (message: string) => void) => Transport,
  log: Log,
): Bus<Topic> {
  const origin = randomUUID();
  const listeners = new EventEmitter().setMaxListeners(0);
  const transport = connect((message) => {
    const [sender, topic = '', key, data] = message.split(' ');
    if (sender !== origin && topic !== 'error') listeners.emit(topic, key, data);
  });
  const hint = coalesce(
    (message) => transport.send(message),
    (err) => log.debug({ err }, 'A hint was not sent'),
  );
  let unsent = 0;
  return {
    publish(topic, key) {
      listeners.emit(topic, key);
      hint(`${origin} ${topic} ${key}`);
    },
    send(topic, key, data) {
      const message = `${origin} ${topic} ${key} ${data}`;
      if (Buffer.byteLength(message) > MAX_MESSAGE_BYTES) throw new Error(`A message on ${topic} is too long to send.`);
      if (unsent < MAX_UNSENT) {
        unsent += 1;
        void transport
          .send(message)
          .catch((err: unknown) => log.debug({ err }, 'A message was not sent'))
          .finally(() => (unsent -= 1));
      }
      listeners.emit(topic, key, data);
    },
    subscribe(topic, listener) {
      listeners.on(topic, listener);
      return () => void listeners.off(topic, listener);
    },
    close: () => transport.close(),
  };
}
