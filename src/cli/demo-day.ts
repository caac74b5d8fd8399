import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

import { parse } from 'yaml';
import { z } from 'zod';

import { nominalMs } from '../engine/durations.js';
import { SetupError } from '../lib/errors.js';
import { type Api, ApiError } from './api.js';
import { DEMO_DAY_FILE, demoSubject, packFolder } from './pack.js';
import { readFileAs } from './read-file.js';

export interface DayOptions {
  /** The API as a member of the demo clinic. Only people answer approvals, so without it each story ends at its first. */
  signIn?: (subject: string) => Promise<Api>;
  /** About how long the day takes. */
  seconds?: number;
}

const values = z.record(z.string(), z.json());

const story = z.strictObject({
  id: z.string(),
  patient: z.string().optional(),
  /** The share of the day that has passed when it begins. */
  from: z.number().min(0).max(1).default(0),
  beats: z.array(
    z.union([
      z.strictObject({ publish: z.string(), with: values.default({}) }),
      z.strictObject({ sign: z.string() }),
      z.strictObject({ complete: z.string(), with: values.optional() }),
      z.strictObject({ approve: z.string(), as: z.string() }),
      z.strictObject({ after: z.string(), in: z.string().optional() }),
    ]),
  ),
});

type Story = z.output<typeof story>;
type Work = { id: string; title: string; assignRole?: string | null };
type Page<Node> = { nodes: Node[] };

const PATIENCE_MS = 60_000;
const POLL_MS = 150;

/** `$play` differs with each play. `$today` and `$now` may be moved, as in `$today+5d` and `$now-2h`. */
function fillIn(text: string): string {
  const now = Date.now();
  return text
    .replaceAll('$play', String(randomInt(100_000, 1_000_000)))
    .replace(/\$(today|now)(?:([+-])(\w+))?/g, (_, unit: string, sign?: string, span?: string) => {
      const time = new Date(now + (sign === '-' ? -1 : 1) * (span ? nominalMs(span) : 0)).toISOString();
      return unit === 'today' ? time.slice(0, 10) : time;
    });
}

async function eventually<Found>(what: string, look: () => Promise<Found | undefined>): Promise<Found> {
  for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await setTimeout(POLL_MS)) {
    const found = await look();
    if (found) return found;
  }
  throw new SetupError(`The demo day waited in vain for "${what}". Has a workflow been changed or disabled?`);
}

function findWork(api: Api, { id }: Story, field: 'tasks' | 'approvals', title: string): Promise<Work> {
  const query = `query ($id: String!) { executions(filter: { correlationId: $id }) {
    nodes { work: ${field} { nodes { id title ${field === 'tasks' ? 'assignRole' : ''} } } } } }`;
  return eventually(title, async () => {
    const { nodes } = await api<Page<{ work: Page<Work> }>>(query, { id });
    return nodes.flatMap(({ work }) => work.nodes).find((each) => each.title.startsWith(title));
  });
}

/** Whoever is watching may have got there first. */
function unlessDone(error: unknown): void {
  if (!(error instanceof ApiError && error.code === 'conflict')) throw error;
}

async function playStory(api: Api, told: Story, { signIn, seconds = 20 }: DayOptions): Promise<void> {
  const { id: correlationId, patient, from, beats } = told;
  const began = Date.now();
  for (const [index, beat] of beats.entries()) {
    const due = began + seconds * 1000 * (from + ((1 - from) * index) / beats.length);
    // A story that has yet to begin must not keep a process alive that has been told to stop.
    await setTimeout(Math.max(0, due - Date.now()), undefined, { ref: false });
    if ('publish' in beat) {
      const payload = { ...(patient && { chart_id: patient }), ...beat.with };
      const input = { type: beat.publish, payload, patient, correlationId, source: 'demo-day' };
      await api('mutation ($input: PublishEventInput!) { publishEvent(input: $input) { duplicate } }', { input });
    } else if ('sign' in beat) {
      const { submission } = await api<{ submission: { id: string } }>(
        'mutation ($input: SubmitFormInput!) { submitForm(input: $input) { submission { id } } }',
        { input: { formKey: beat.sign, answers: { agreed: true }, patient, correlationId } },
      );
      await api('mutation ($id: ID!) { signForm(input: { id: $id, signedBy: "The patient" }) { __typename } }', {
        id: submission.id,
      });
    } else if ('complete' in beat) {
      const { id, assignRole } = await findWork(api, told, 'tasks', beat.complete);
      const worker = signIn && assignRole ? await signIn(demoSubject(assignRole)) : api;
      await worker('mutation ($input: CompleteTaskInput!) { completeTask(input: $input) { __typename } }', {
        input: { id, output: beat.with },
      }).catch(unlessDone);
    } else if ('approve' in beat) {
      if (!signIn) return;
      const { id } = await findWork(api, told, 'approvals', beat.approve);
      const approver = await signIn(demoSubject(beat.as));
      await approver('mutation ($id: ID!) { approve(input: { id: $id }) { __typename } }', { id }).catch(unlessDone);
    } else {
      const query = 'query ($filter: EventFilter) { events(filter: $filter, first: 1) { nodes { id } } }';
      const filter = { correlationId: beat.in ?? correlationId, type: beat.after };
      await eventually(beat.after, async () => (await api<Page<object>>(query, { filter })).nodes[0]);
    }
  }
}

/**
 * Plays the pack's demo day through the public API, as an admin of an organization that has the pack. A story that
 * cannot go on does not stop the others: its error is thrown once they have ended.
 */
export async function playDay(api: Api, options: DayOptions = {}): Promise<void> {
  const { stories } = await readFileAs(join(packFolder, DEMO_DAY_FILE), 'a demo day', (text) =>
    z.object({ stories: z.array(story) }).parse(parse(fillIn(text))),
  );
  const outcomes = await Promise.allSettled(stories.map((each) => playStory(api, each, options)));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}
