import { z } from 'zod';

import { externalChannels } from '../../db/enums.js';
import type { Path } from '../mistakes.js';
import type { Message, Wording } from '../protocol.js';
import { notificationTemplate, partsOf, renderAllButNotification } from '../templates.js';
import type { Name, Outbound, Run } from './step-type.js';
import { toEnum, word } from './word.js';

/** The wording and the channels of a notification, which `notify`, `task` and `approval` share. */

const channel = z.enum(['in-app', ...word(externalChannels).options]);

export const messageFields = (text: z.ZodString) => ({
  title: text.optional().describe('One line.'),
  body: text.optional().describe('The message.'),
  channels: z.array(channel).min(1).optional().describe('Where to deliver it; in-app by default.'),
  external: z
    .strictObject({ title: text.describe('One line.'), body: text.optional().describe('The message.') })
    .optional()
    .describe('Other words for e-mail, SMS and push, which can read only what may leave.'),
});

export const notification = z.strictObject(messageFields(notificationTemplate));

type Given = z.output<typeof notification>;

const channelsOut = ({ channels = [] }: Given) => [...new Set(channels.filter((each) => each !== 'in-app'))];

export function messageOutbound(given: Given | undefined, at: Path): Outbound[] {
  if (!given) return [];
  const [words, path] = given.external ? [given.external, [...at, 'external']] : [given, at];
  return channelsOut(given).flatMap((route) =>
    (['title', 'body'] as const).map((key) => ({ route, path: [...path, key], template: words[key] })),
  );
}

export function messageNames(given: Given | undefined, at: Path): Name[] {
  return channelsOut(given ?? {}).map((value) => ({ kind: 'channel', path: [...at, 'channels'], value }));
}

export function resolveMessage(given: Given, step: { id: string; name?: string }, run: Run): Message {
  const wordingOf = ({ title, body }: Pick<Given, 'title' | 'body'>): Wording => ({
    title: renderAllButNotification(title ?? '', run.facts),
    body: body === undefined ? null : renderAllButNotification(body, run.facts),
  });
  const channels = channelsOut(given).map(toEnum);
  const words = given.external ?? given;
  const readsData = [words.title ?? '', words.body ?? '']
    .flatMap(partsOf)
    .some((part) => typeof part !== 'string' && part.fact !== 'notification');
  return {
    step: step.name ?? step.id,
    inApp: (given.channels ?? ['in-app']).includes('in-app') ? wordingOf(given) : null,
    external: channels.length > 0 ? { ...wordingOf(words), channels, readsData } : null,
  };
}
