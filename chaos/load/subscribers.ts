import type { Subscriber, Topic } from '../journal.js';
import type { Run } from '../run.js';
import type { Caller } from './caller.js';

const selections: [Topic, string][] = [
  ['event', 'eventPublished(after: $after) { cursor record: event { id } }'],
  ['execution', 'executionUpdated(after: $after) { cursor status record: execution { id } }'],
  ['task', 'taskUpdated(after: $after) { cursor status record: task { id } }'],
];

type Data = { update: { status?: string; record: { id: string } } };

/** Follows three topics on the caller's socket, and leaves the resuming to `caregate/client`. */
export function follow(run: Run, caller: Caller, organizationId: string, after: string): void {
  for (const [topic, selection] of selections) {
    const subscriber: Subscriber = { organizationId, topic, updates: [], resumptions: 0 };
    run.journal.subscribers.push(subscriber);
    let broken = false;
    caller.subscribe<Data>(
      `subscription ($after: String) { update: ${selection} }`,
      {},
      {
        after,
        onUpdate({ update: { record, status } }) {
          subscriber.updates.push(status ? `${record.id} ${status}` : record.id);
          if (broken) subscriber.resumptions += 1;
          broken = false;
        },
        onState: (state) => (broken ||= state === 'offline' && subscriber.updates.length > 0),
        onError: ({ code, message }) => run.journal.incidents.push(`A subscription ended with ${code}: ${message}`),
      },
    );
  }
}
