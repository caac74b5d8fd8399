import type { Subscriber, Topic } from '../journal.js';
import { changeOne, type Evidence, type Statement } from './evidence.js';

/** Known without the feed, which could itself have lost a change. */
function knownUpdates({ published, executions, completions }: Evidence, subscriber: Subscriber): string[] {
  const own = ({ organizationId }: { organizationId: string }) => organizationId === subscriber.organizationId;
  const byTopic: Record<Topic, () => string[]> = {
    event: () => published.filter(own).map(({ id }) => id),
    execution: () =>
      executions.filter((each) => own(each) && each.status === 'COMPLETED').map(({ id }) => `${id} COMPLETED`),
    task: () => completions.filter(own).flatMap(({ taskId }) => [`${taskId} READY`, `${taskId} COMPLETED`]),
  };
  return byTopic[subscriber.topic]();
}

const tamper = (change: (updates: string[]) => string[]) => (evidence: Evidence) => ({
  subscribers: changeOne(
    evidence.subscribers,
    ({ resumptions }) => resumptions,
    ({ updates }) => ({ updates: change(updates) }),
  ),
});

export const subscribersMissedNothing: Statement = {
  claim: 'Resumed subscribers missed nothing',
  *violations(evidence) {
    for (const subscriber of evidence.subscribers) {
      const { topic, updates } = subscriber;
      const owed = evidence.feed(subscriber);
      const place = (owed.length > updates.length ? owed : updates).findIndex((_, at) => owed[at] !== updates[at]);
      if (place >= 0) yield `Update ${place} of a subscriber to ${topic}s was ${updates[place]}, not ${owed[place]}`;
      const seen = new Set(updates);
      for (const update of knownUpdates(evidence, subscriber))
        if (!seen.has(update)) yield `A subscriber to ${topic}s never saw ${update}`;
    }
  },
  witnesses: ({ subscribers }) => ({
    subscriptions: subscribers.length,
    updates: subscribers.reduce((sum, { updates }) => sum + updates.length, 0),
    resumptions: subscribers.reduce((sum, { resumptions }) => sum + resumptions, 0),
  }),
  plants: {
    'a missed update': tamper((updates) => updates.toSpliced(updates.length / 2, 1)),
    'a repeated update': tamper((updates) => [...updates, updates.at(-1)!]),
  },
};
