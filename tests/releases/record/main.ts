// Keeps what this release promises, in a folder named for the version in package.json. With --force, replaces it.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

import { devIssuer, issueDevToken } from '../../../src/cli/dev-secrets.js';
import { keyringFrom } from '../../../src/cli/keys.js';
import { startRuntime } from '../../../src/cli/runtime.js';
import { schemaText } from '../../../src/cli/schema.js';
import { startEmbeddedPostgres } from '../../../src/db/embedded/index.js';
import { migrate } from '../../../src/db/migrate.js';
import { provision } from '../../../src/db/provision.js';
import { createLog } from '../../../src/lib/log.js';
import { parseAllowedHosts } from '../../../src/lib/outbound/addresses.js';
import { dump } from '../dump.js';
import { files, type Recording, RELEASES } from '../kept.js';
import { declaredNames, manifest, servedNames } from '../names.js';
import { runClinic } from './clinic.js';

/** A Monday in business hours, so that the cases behave the same whenever they are recorded. */
const BEGINS_AT = Date.parse('2026-03-02T10:00:00Z');

const folder = join(RELEASES, manifest.version);
if (existsSync(folder) && !parseArgs({ options: { force: { type: 'boolean' } } }).values.force) {
  console.error(
    `${folder} is kept already. Raise the version in package.json, or if ${manifest.version} was never published, run: npm run release:record -- --force`,
  );
  process.exit(1);
}

const cleanUps: (() => unknown)[] = [];
try {
  const { recording, database } = await record();
  const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, files.schema), schemaText());
  await writeFile(join(folder, files.names), json(declaredNames()));
  await writeFile(join(folder, files.recording), json(recording));
  await writeFile(join(folder, files.database), database);
  console.log(`Recorded ${folder}.`);
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}

async function record(): Promise<{ recording: Recording; database: Buffer }> {
  const dataDir = await mkdtemp(join(tmpdir(), 'caregate-release-'));
  cleanUps.push(() => rm(dataDir, { recursive: true, force: true }));
  const postgres = await startEmbeddedPostgres({ dataDir, settings: { fsync: 'off' } });
  cleanUps.push(postgres.stop);
  const { ownerUrl, appUrl } = await provision(postgres.superuserUrl, 'kept', { owner: 'owner', app: 'app' });
  const superuserUrl = Object.assign(new URL(postgres.superuserUrl), { pathname: '/kept' }).href;
  await migrate(ownerUrl, appUrl);

  const receiver = createServer(({ url }, response) => response.writeHead(url?.endsWith('/refused') ? 400 : 503).end());
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => receiver.close().closeAllConnections());
  const receiverUrl = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}`;

  const offset = BEGINS_AT - Date.now();
  const clock = { now: () => new Date(Date.now() + offset) };
  const platformKey = randomBytes(16).toString('hex');
  const encryptionKeys = `1:${randomBytes(32).toString('base64')}`;
  const runtime = await startRuntime({
    appUrl,
    backend: { postgresUrl: appUrl },
    poolSize: 5,
    allowedHosts: parseAllowedHosts('127.0.0.1')!,
    keyring: keyringFrom(encryptionKeys, undefined),
    clock,
    log: createLog('error'),
    workers: false,
    gateway: { host: '127.0.0.1', port: 0, trust: { platformKey, issuers: [await devIssuer(dataDir)] } },
    monitor: { host: '127.0.0.1', port: 0 },
  });
  cleanUps.push(runtime.close);

  const { url } = runtime.gateway!;
  const served = await servedNames(url, runtime.monitor!.url, superuserUrl);
  const tokenFor = (subject: string) => issueDevToken(dataDir, subject, '1h');
  const clinic = await runClinic({ services: runtime.services, url, platformKey, superuserUrl, receiverUrl, tokenFor });
  await runtime.close();
  const now = clock.now();
  return {
    recording: { recordedAt: now.toISOString(), encryptionKeys, ...clinic, served },
    database: await dump(superuserUrl, now, receiverUrl),
  };
}
