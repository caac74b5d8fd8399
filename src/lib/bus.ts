import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';

import { coalesce } from './batching.js';
import type { Log } from './log.js';

/** Carries short messages between processes, and may lose them. */
export interface Transport {
  send(message: string): Promise<unknown>;
  close(): Promise<void>;
}

/** Hints that something about `key` has changed. They carry no data, and every listener also polls for lost ones. */
export interface Bus<Topic extends string> {
  publish(topic: Topic, key: string): void;
  /** Returns a function that unsubscribes. */
  subscribe(topic: Topic, listener: (key: string) => void): () => void;
  close(): Promise<void>;
}

export function createBus<Topic extends string>(
  connect: (receive: (message: string) => void) => Transport,
  log: Log,
): Bus<Topic> {
  const origin = randomUUID();
  const listeners = new EventEmitter().setMaxListeners(0);
  const transport = connect((message) => {
    const [sender, topic = '', key] = message.split(' ');
    if (sender !== origin && topic !== 'error') listeners.emit(topic, key);
  });
  const send = coalesce(
    (message) => transport.send(message),
    (err) => log.debug({ err }, 'A hint was not sent'),
  );
  return {
    publish(topic, key) {
      listeners.emit(topic, key);
      send(`${origin} ${topic} ${key}`);
    },
    subscribe(topic, listener) {
      listeners.on(topic, listener);
      return () => void listeners.off(topic, listener);
    },
    close: () => transport.close(),
  };
}
