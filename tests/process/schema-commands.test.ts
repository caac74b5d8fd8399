import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { expect, it, vi } from 'vitest';

import { connectApi } from '../../src/cli/api.js';
import { pushOperations } from '../../src/cli/push-operations.js';
import { checkSchema, schemaText } from '../../src/cli/schema.js';
import { useApp } from '../support/app.js';
import { times } from '../support/calls.js';
import { expectRefusal, run, scratchFolder } from '../support/processes.js';

const app = useApp({ workers: false });

async function fileOf(content: string | object): Promise<string> {
  const file = join(await scratchFolder(), 'file');
  await writeFile(file, typeof content === 'string' ? content : JSON.stringify(content));
  return file;
}

it('prints the schema, and fails on what it breaks of an older one', async () => {
  const { stdout, code } = await run(['schema']);
  expect({ stdout, code }).toEqual({ stdout: schemaText(), code: 0 });
  const older = await fileOf(`${stdout}\nextend type Task { colour: String }`);
  expect(await run(['schema', 'check', older])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('breaking   Task.colour was removed.'),
  });

  const lines: string[] = [];
  const smaller = await fileOf('type Query { updateCursor: String }');
  for (const file of [await fileOf(stdout), smaller])
    expect(await checkSchema(file, undefined, (line) => lines.push(line))).toBe(true);
  expect(lines).toContain(`Breaking changes since ${smaller}: 0.`);
  for (const text of ['type {', '{ viewer { role } }'])
    await expect(checkSchema(await fileOf(text), undefined, () => {})).rejects.toThrow('as a GraphQL schema');
  await expectRefusal(['schema', 'check'], {}, 'Give the file of an older schema, or a key');
});

it('pushes a manifest, or names every problem and pushes nothing', async () => {
  const { admin } = await app.createTenant();
  const recipient = (await admin.createRecipient({ name: 'A lab' })).recipient.id;
  const api = connectApi(app.url, admin.secret!);
  const release = { client: 'lab', version: '1.2', recipient };
  const bad = await fileOf({ a: '{ taks }', b: '{ tasks { nodes { title } } }' });
  await expect(pushOperations(api, bad, release)).rejects.toThrow(
    /a: Cannot query field "taks".*\n.*b: A partner's key cannot use Task.title.*\nNothing was registered/,
  );
  await expect(pushOperations(api, await fileOf('{'), release)).rejects.toThrow('as JSON');
  const good = await fileOf({ a: '{ viewer { role } }' });
  expect(await pushOperations(api, good, { ...release, dryRun: true })).toBe('valid lab 1.2 (1 operation)');
  expect((await admin.operationManifests()).nodes).toEqual([]);

  const args = ['operations', 'push', good, '--client', 'lab', '--version', '1.2', '--recipient', recipient];
  expect(await run(args, { CAREGATE_URL: app.url, CAREGATE_KEY: admin.secret })).toEqual({
    code: 0,
    stdout: 'created lab 1.2 (1 operation)\n',
    stderr: '',
  });
  expect((await admin.operationManifests()).nodes).toMatchObject([{ version: '1.2', recipient: { id: recipient } }]);
});

it('fails on registered operations that this release breaks, until their versions are retired', async () => {
  const { admin } = await app.createTenant();
  const recipientId = (await admin.createRecipient({ name: 'A lab' })).recipient.id;
  // The gateway stands for an older release, which accepts what this one does not.
  vi.spyOn(app.services, 'inspectDocument').mockReturnValue({ name: null, kind: 'QUERY', closedToPartners: undefined });
  const titles = '{ tasks { nodes { title } } }';
  const many = Object.fromEntries(times(200, (n) => [`n${n}`, '{ viewer { role } }']));
  const push = async (client: string, manifest: object, more = {}) =>
    (await admin.registerOperations({ client, version: '1', manifest, ...more })).manifest.id;
  const broken = [await push('web', { gone: '{ colours }', ...many }), await push('lab', { titles }, { recipientId })];
  await push('ios', { titles });

  const { code, stdout } = await run(['schema', 'check', '--url', app.url, '--key', admin.secret!]);
  expect([code, ...stdout.trim().split('\n')]).toEqual([
    1,
    expect.stringContaining("lab 1 (never used), titles: A partner's key cannot use Task.title."),
    expect.stringContaining('web 1 (never used), gone: Cannot query field "colours"'),
    'Registered operations checked: 203, broken: 2.',
  ]);
  for (const id of broken) await admin.retireOperationManifest({ id });
  expect(await checkSchema(undefined, connectApi(app.url, admin.secret!), () => {})).toBe(true);
});
