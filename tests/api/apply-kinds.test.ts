import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

import { afterAll, beforeAll, expect, it } from 'vitest';

import { kinds } from '../../src/cli/apply/kinds/index.js';
import { useApp } from '../support/app.js';
import { applier } from '../support/applier.js';

const app = useApp();

const tokensSeen: unknown[] = [];
const server = createServer((request, response) => {
  if (request.url === '/ehr/ping') tokensSeen.push(request.headers['x-token']);
  response.end();
});
let origin: string;
beforeAll(async () => {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
afterAll(() => void server.close());

const secrets = () => ({ TOKEN: 'first-t0ken', HOOK: `${origin}/in?t0ken`, LAB: 'the-t0ken-of-the-lab' });

const dmn = (answer: number) => `<?xml version="1.0"?>
<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" id="d" name="d" namespace="urn:d">
  <decision id="a" name="One"><literalExpression><text>1</text></literalExpression></decision>
  <decision id="b" name="Two"><literalExpression><text>${answer}</text></literalExpression></decision>
</definitions>`;

/** One of each kind, most of which need others. `n` changes all that can change. */
const everything = (n: number) => ({
  'settings.yaml': `x-route: &route { recipient: Lab, purpose: testing }
organization: { name: Clinic ${n}, timeZone: America/Chicago, deadLetterThreshold: ${n} }
sites: [{ name: North, timeZone: Etc/GMT+${n} }]
recipients: { name: Lab }
purposes: [{ key: testing, name: Tests, legalBasis: contract, texts: { es: Texto ${n}, en: Text } }]
eventTypes: [{ name: visit, owner: desk-${n} }]
queues: [{ name: mail, retry: { attempts: ${n}, backoff: linear } }]
eventConsumers: [{ name: ledger, types: visit, from: oldest }]
connections:
  - { key: ehr, <<: *route, baseUrl: '${origin}/ehr/', description: v${n}, credentials: { header: { name: X-Token, value: { env: TOKEN } } } }
notificationChannels: [{ channel: sms, <<: *route, connection: ehr, path: /sms${n} }]
webhooks:
  - { description: Lab feed, <<: *route, url: { env: HOOK }, events: [visit], fields: [$.a${n}], when: { fact: event, path: $.type, operator: equal, value: x } }
inboundWebhooks: [{ name: Results, eventType: visit, scheme: x_webhook_signature, secret: { env: LAB }, keyPath: $.id${n} }]
`,
  'roles/nurse.yaml': `key: nurse\nname: Nurse\npermissions: [tasks.work, tasks.read${n > 1 ? ', slas.read' : ''}]`,
  'hours.yaml': `key: days\nhours: { weekdays: 0${n}:00-17:00 }`,
  'consent.yaml': `key: ok\nname: v${n}\nschema: {}\nconsent: { purpose: testing, recipients: [Lab], expiresOnEvent: visit }`,
  'record.yaml': `key: chart\nname: v${n}\ncreatedBy: [{ event: vis*, path: $.id }]`,
  'decisions/Visit fee.csv': Buffer.from(`\uFEFFKind;Fee\r\na;${n},5\r\n`, 'utf16le'),
  'model.dmn': dmn(n + 1),
  'table.yaml': `key: triage\ninputs: [a]\noutputs: [b]\nrows: [[1, ${n}]]`,
  'prompt.yaml': `key: prompt\ntarget: ${n} business days\ncalendar: days\nworkflows: [flow]\nescalate: [{ role: nurse }]`,
  'flow.yaml': `key: flow
calendar: days
trigger: { event: visit }
steps:
  - { type: http, connection: ehr, path: /ping }
  - { type: decision, decision: visit-fee }
  - { type: task, title: v${n}, assignRole: nurse, form: ok, sla: prompt, references: { chart: x }, notification: { channels: [sms] } }
  - { type: workflow, workflow: later }`,
  'later.yaml': 'key: later\nsteps: [{ type: stop }]',
  'patients.csv': 'Name,Born\nx,y\n',
});

const changesIn = (lines: string[]) =>
  lines
    .filter((line) => /^(to |created|updated|unchanged)/.test(line))
    .map((line) =>
      line
        .replace(/^to (\w+) +/, '$1d ')
        .replace(/ +/, ' ')
        .replace(/ \(.*/, ''),
    );

it('creates, leaves and updates every kind, each time as its dry run said', async () => {
  const { admin, applyFiles } = await applier(app);
  async function rehearsed(n: number, env: Record<string, string>) {
    const before = await admin.query('{ auditEntries(first: 1) { nodes { id } } }');
    const planned = await applyFiles(everything(n), { env, dryRun: true });
    expect(planned.at(-1), planned.join('\n')).toContain('This was a dry run');
    expect(await admin.query('{ auditEntries(first: 1) { nodes { id } } }')).toEqual(before);
    const done = await applyFiles(everything(n), { env });
    expect(changesIn(done)).toEqual(changesIn(planned));
    expect([...planned, ...done].filter((line) => /warning|t0ken|whsec_/.test(line))).toEqual([]);
    return done;
  }

  const first = await rehearsed(1, secrets());
  expect(first[0]).toBe('skipped    patients.csv (a CSV file is read only below decisions/)');
  expect(kinds.filter(({ label }) => !changesIn(first).some((line) => line.includes(`ated ${label} `)))).toEqual([]);
  expect(first.at(-1)).toBe('21 created, 1 updated, 0 unchanged');
  const rotation = /run: (.*)/.exec(first.join('\n'))![1]!;
  expect((await admin.query(rotation)).rotateWebhookSecret.secret).toMatch(/^whsec_/);
  expect(first).toContainEqual(expect.stringMatching(/^ {2}It listens at \/hooks\//));

  // Secrets that the server has already need not be at hand.
  const { HOOK } = secrets();
  expect((await rehearsed(1, { HOOK })).at(-1)).toBe('0 created, 0 updated, 22 unchanged');
  const second = await rehearsed(2, { HOOK });
  expect(changesIn(second).filter((line) => !line.startsWith('updated'))).toEqual([
    'unchanged recipient Lab',
    'unchanged decision one',
    'unchanged event consumer ledger',
    'unchanged workflow later',
  ]);
  expect(second).toContain('updated    role nurse (permissions)');
  expect((await applyFiles(everything(2), { env: { HOOK } })).at(-1)).toBe('0 created, 0 updated, 22 unchanged');

  const call = () => admin.query('mutation { startWorkflow(input: { key: "flow" }) { __typename } }');
  await call();
  await expect.poll(() => tokensSeen).toEqual(['first-t0ken']);
  const renewed = await applyFiles(everything(2), { env: { ...secrets(), TOKEN: 'second' }, updateSecrets: true });
  expect(renewed.filter((line) => line.startsWith('updated'))).toEqual([
    'updated    connection ehr (credentials)',
    'updated    inbound webhook Results (secret)',
  ]);
  await call();
  await expect.poll(() => tokensSeen).toEqual(['first-t0ken', 'second']);
});

it('finds the mistakes of every kind at their places, and repeats no secret', async () => {
  const { admin, applyFiles } = await applier(app);
  const files = {
    'a.yaml': `site: []
roles:
  - { key: nurse, name: Nurse, permissions: [task.read] }
  - { key: doctor, name: Doctor, permissions: [] }
recipients: [{ name: Lab }]
purposes: [{ key: payment, name: Pay, legalBasis: consent }]
connections:
  - { key: a, baseUrl: '${origin}', recipient: Lab, purpose: payment, credentials: { basic: { username: u, password: hunter2 } } }
  - { key: b, baseUrl: '${origin}', recipient: Labs, purpose: payment, credentials: { header: { name: X, value: { env: UNSET } } } }
notificationChannels: [{ channel: sms, recipient: Lab, purpose: payment, connection: b }]
inboundWebhooks: [{ name: In, eventType: none, secret: { env: SHORT } }]`,
    'decisions/fees.csv': 'Day,Fee\n01/02/2026,1\n',
    'rare.yaml': 'key: rare\nhours: { monday: 09:00-10:00 }',
    'slow.yaml': `key: slow\ncalendar: rare\ntimeout: 20d\nsteps:
  - { type: task, title: A, assignRole: nurse }
  - { type: task, title: B, assignRole: docter }
  - { type: sleep, for: 4 business days }`,
  };
  const lines = await applyFiles(files, { env: { SHORT: 'hunter2' } });
  expect(lines).toEqual([
    expect.stringMatching(/^a.yaml: line 1, site: .*Did you mean "sites"/),
    expect.stringMatching(/^a.yaml: line 3, roles\[0\].permissions\[0\]: .*Did you mean "tasks.read"/),
    expect.stringMatching(/^a.yaml: line 8, .*password: A secret does not belong in a file/),
    expect.stringMatching(/^decisions\/fees.csv: .*cell A2: /),
    expect.stringMatching(/^a.yaml: line 6, .*legalBasis: This cannot change, and is "CONTRACT"/),
    expect.stringMatching(/^a.yaml: line 9, .*There is no recipient "Labs". Did you mean "Lab"/),
    expect.stringMatching(/^a.yaml: line 9, .*header.value: The environment variable UNSET is not set/),
    expect.stringMatching(/^a.yaml: line 10, .*must be the recipient of the connection b/),
    expect.stringMatching(/^slow.yaml: line 6, .*Did you mean "doctor"/),
    expect.stringMatching(/^slow.yaml: line 3, timeout: Its waits add up to more/),
    expect.stringMatching(/^a.yaml: line 11, .*There is no event type "none"/),
    expect.stringMatching(/^a.yaml: line 11, .*secret: Its value must be whsec_/),
    'Nothing was applied.',
  ]);
  expect(lines.join()).not.toContain('hunter2');
  expect(await admin.query('{ recipients { nodes { id } } }')).toEqual({ recipients: { nodes: [] } });
});

it('sees beforehand that a permission is missing, or that someone is editing', async () => {
  const { applyFiles, keyWith, personWith } = await applier(app);
  const files = (title: string) => ({
    'a.yaml': `sites: [{ name: ${title} }]`,
    'flow.yaml': `key: flow\nsteps: [{ type: task, title: ${title} }]`,
  });
  await applyFiles(files('A'));
  const key = (await keyWith('staff')).secret;
  expect((await applyFiles(files('A'), { key, dryRun: true })).at(-1)).toContain('0 to update, 2 unchanged');
  await (
    await personWith('admin')
  ).query('mutation { acquireEditLock(input: { kind: WORKFLOW, key: "flow" }) { __typename } }');
  expect(await applyFiles(files('B'), { key })).toEqual([
    'a.yaml: Applying this needs the permission organization.manage.',
    expect.stringContaining('flow.yaml: Someone else is editing the workflow "flow"'),
    'flow.yaml: Applying this needs the permission workflows.manage.',
    'Nothing was applied.',
  ]);
});
