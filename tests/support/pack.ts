import { expect } from 'vitest';

import { connectApi } from '../../src/cli/api.js';
import { listAll, send } from '../../src/cli/apply/run.js';
import { furnishClinic } from '../../src/cli/demo.js';
import { demoSubject } from '../../src/cli/pack.js';
import type { App } from './app.js';

const DAY_MS = 86_400_000;

interface Work {
  id: string;
  title: string;
  status: string;
  assignRole: string;
}

/** A new organization with the behavioral-health pack, and a member in each of its roles. */
export async function openClinic(app: App) {
  const { admin } = await app.createTenant();
  await furnishClinic(connectApi(app.url, admin.secret!));
  const member = async (role: string) => connectApi(app.url, await app.tokenFor(demoSubject(role)));
  const nodes = async (query: string, variables?: object) => (await admin.query(query, variables)).all.nodes;
  let stories = 0;

  /** One episode, encounter or hire. `id` is its correlation ID too. */
  function story({ aboutPatient = true } = {}) {
    const id = `id-${++stories}`;
    const patient = aboutPatient ? `pt-${stories}` : undefined;

    const executions = () =>
      nodes(
        `query ($id: String) { all: executions(filter: { correlationId: $id }) { nodes {
          workflowKey status output quarantined error { code } deadLetter { id status }
          tasks { nodes { id title status assignRole description } } approvals { nodes { id title status } } } } }`,
        { id },
      );

    async function open(field: 'tasks' | 'approvals', title: string): Promise<Work> {
      let all: Work[] = [];
      const look = async () => {
        all = (await executions()).flatMap((each: Record<string, { nodes: Work[] }>) => each[field]!.nodes);
        all = all.filter(({ status }) => status === 'READY' || status === 'PENDING');
        return all.map((each) => each.title);
      };
      await expect.poll(look).toContainEqual(expect.stringContaining(title));
      return all.find((each) => each.title.includes(title))!;
    }

    const events = (type?: string): Promise<{ type: string; payload: unknown }[]> =>
      nodes('query ($filter: EventFilter) { all: events(filter: $filter) { nodes { type payload } } }', {
        filter: { correlationId: id, type },
      });

    return {
      id,
      executions,
      publish: (type: string, payload: object) =>
        admin.publishEvent({ type, patient, correlationId: id, payload: { chart_id: patient, ...payload } }),
      task: (title: string) => open('tasks', title),
      approval: (title: string) => open('approvals', title),
      /** Each is done by a member of the role that it was given to. */
      async complete(title: string, output?: object) {
        const task = await open('tasks', title);
        await send(await member(task.assignRole), 'completeTask', { id: task.id, output });
      },
      async fail(title: string) {
        const task = await open('tasks', title);
        await send(await member(task.assignRole), 'failTask', { id: task.id, reason: 'It cannot be done' });
      },
      async approve(title: string, role: string) {
        await send(await member(role), 'approve', { id: (await open('approvals', title)).id });
      },
      async sign(formKey: string) {
        const desk = await member('intake-coordinator');
        const input = { formKey, patient, correlationId: id, answers: { agreed: true } };
        const { submission } = await send<{ submission: Work }>(desk, 'submitForm', input, 'submission { id }');
        await send(desk, 'signForm', { id: submission.id, signedBy: 'The patient' });
      },
      /** Waits until the events of this type, newest first, have these payloads. */
      emits: (type: string, ...payloads: object[]) =>
        expect.poll(async () => (await events(type)).map(({ payload }) => payload)).toMatchObject(payloads),
      eventTypes: async () => (await events()).map(({ type }) => type),
      /** Waits until the workflow's newest execution is like this. */
      async reaches(workflowKey: string, expected: object) {
        const find = async () =>
          (await executions()).find((each: { workflowKey: string }) => each.workflowKey === workflowKey);
        await expect.poll(find).toMatchObject(expected);
        return find();
      },
      /** Waits until the SLA's clocks, newest first, are in these states. */
      clocks: (slaKey: string, ...statuses: string[]) =>
        expect
          .poll(async () => {
            const query = 'query ($filter: SlaClockFilter) { all: slaClocks(filter: $filter) { nodes { status } } }';
            return (await nodes(query, { filter: { slaKey, key: id } })).map(({ status }: Work) => status);
          })
          .toEqual(statuses),
      /** Waits until a date trigger has planned the workflow for this date. */
      plans: (workflowKey: string, date: string) =>
        expect
          .poll(() =>
            nodes(
              'query ($key: String) { all: scheduledStarts(filter: { workflowKey: $key }) { nodes { key date status } } }',
              { key: workflowKey },
            ),
          )
          .toContainEqual({ key: expect.stringMatching(`^${id}\\b`), date, status: 'PENDING' }),
    };
  }

  async function titlesFor(role: string): Promise<string[]> {
    return (await listAll<Work>(await member(role), 'notifications', 'title')).map(({ title }) => title);
  }

  return {
    admin,
    story,
    titlesFor,
    tells: (role: string, title: string | RegExp) =>
      expect.poll(() => titlesFor(role)).toContainEqual(expect.stringMatching(title)),
    inDays: (days: number) => new Date(app.clock.now().getTime() + days * DAY_MS).toISOString(),
  };
}

export type Clinic = Awaited<ReturnType<typeof openClinic>>;
export type Story = ReturnType<Clinic['story']>;
