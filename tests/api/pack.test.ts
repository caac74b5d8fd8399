import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { expect, it } from 'vitest';

import { connectApi } from '../../src/cli/api.js';
import { apply } from '../../src/cli/apply/apply.js';
import { playDay } from '../../src/cli/demo-day.js';
import { init } from '../../src/cli/init.js';
import { packFolder } from '../../src/cli/pack.js';
import { runTests } from '../../src/cli/test/run-tests.js';
import { useApp } from '../support/app.js';
import { openClinic } from '../support/pack.js';
import { scratchFolder } from '../support/processes.js';

const app = useApp();

it('is copied without overwriting, passes its own tests, and applies with no warning, as its dry run said', async () => {
  const folder = join(await scratchFolder(), 'clinic');
  expect(await init(folder)).toContain(`caregate apply ${folder}`);
  const roles = join(folder, 'roles.yaml');
  await writeFile(roles, 'mine');
  await expect(init(folder)).rejects.toThrow(`differ from the pack's:\n  ${roles}\nNothing was copied.`);
  expect(await readFile(roles, 'utf8')).toBe('mine');
  expect(await init(folder, { force: true })).toContain(`Replaced:\n  ${roles}\nCopied 1 of`);
  await expect(init(roles)).rejects.toThrow('Cannot write to');
  const report: string[] = [];
  expect(await runTests(folder, (line) => report.push(line)), report.join('\n')).toBe(true);

  const { admin } = await app.createTenant();
  async function applied(dryRun: boolean) {
    const lines: string[] = [];
    await apply(connectApi(app.url, admin.secret!), folder, (line) => lines.push(line), { dryRun });
    return lines.slice(0, -1).map((line) => line.replace(/ \(version 1\)$/, ''));
  }
  const [planned, done, again] = [await applied(true), await applied(false), await applied(false)];
  expect(done.filter((line) => !line.startsWith('created '))).toEqual([]);
  expect(planned).toEqual(done.map((line) => line.replace('created  ', 'to create')));
  expect(again).toEqual(done.map((line) => line.replace('created  ', 'unchanged')));

  const { eventTypes } = await admin.query('{ eventTypes(first: 200) { nodes { name schema } } }');
  type Schema = Record<string, unknown> & { items?: Schema; properties?: Record<string, Schema> };
  const takesWords = (field: Schema): boolean =>
    field.items
      ? takesWords(field.items)
      : !(
          ['enum', 'const', 'pattern', 'format'].some((rule) => rule in field) ||
          /^(integer|number|boolean)$/.test(String(field.type))
        );
  const open = eventTypes.nodes.filter(
    ({ schema }: { schema: Schema }) =>
      schema.additionalProperties !== false || Object.values(schema.properties!).some(takesWords),
  );
  expect(open).toEqual([]);
  const payload = { entity_id: crypto.randomUUID(), entity_type: 'crisis_episode', chart_id: 'pt-1' };
  const publish = (more: object) =>
    admin.publishEvent({ type: 'cl_crisis_episode_opened', payload: { ...payload, ...more } });
  await publish({});
  for (const more of [
    { chart_id: 'A name' },
    { chart_id: '123-45-6789' },
    { note: 'Words' },
    { action_required: 'Words' },
  ])
    await expect(publish(more)).rejects.toMatchObject({ code: 'invalid_input' });
});

it('plays a day that starts every workflow, and leaves open work and one dead letter that can be mended', async () => {
  const { admin } = await openClinic(app);
  const api = connectApi(app.url, admin.secret!);
  await playDay(api, { seconds: 0, signIn: async (subject) => connectApi(app.url, await app.tokenFor(subject)) });
  const all = async (field: string, selection: string) =>
    (await admin.query(`{ all: ${field}(first: 500) { nodes { ${selection} } } }`)).all.nodes;
  const having = async (field: string, name: string) =>
    new Set((await all(field, `value: ${name}`)).map(({ value }: { value: string }) => value));

  const workflows = await having('workflows', 'key');
  // The day brings the batch forward itself, and may or may not pass 18:00.
  await expect.poll(async () => (await having('executions', 'workflowKey')).add('claim-batch')).toEqual(workflows);
  await expect.poll(() => having('approvals', 'status')).toEqual(new Set(['APPROVED', 'PENDING']));
  expect(await having('tasks', 'status')).toEqual(new Set(['READY', 'COMPLETED']));
  expect(await all('patients', 'id')).toHaveLength(12);
  await expect.poll(() => all('deadLetters', 'errorCode')).toEqual([{ errorCode: 'decision_failed' }]);

  const fees = await readFile(join(packFolder, 'decisions/fee-schedule.csv'), 'utf8');
  const file = join(await scratchFolder(), 'fees.csv');
  await writeFile(file, `${fees.replace('H0035"', 'H0035, H2014"')}10,H2014,any,20,\n`);
  await apply(api, file, () => undefined);
  const [{ id, correlationId }] = await all('deadLetters', 'id correlationId');
  await admin.retryDeadLetter({ id });
  await expect
    .poll(() => all('events', 'type correlationId'))
    .toContainEqual({ type: 'fa_charge_created', correlationId });
});
