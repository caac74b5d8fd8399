import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';

import { freePort } from '../../src/lib/free-port.js';
import { PLATFORM_KEY } from '../support/app.js';
import { connect } from '../support/client.js';
import { createDatabase } from '../support/database.js';
import { failing, scrape, useCollector } from '../support/monitoring.js';
import { run, scratchFolder, start } from '../support/processes.js';
import { findProgram } from '../support/programs.js';
import { startRedis } from '../support/redis.js';
import { createTenant } from '../support/tenant.js';

const collector = useCollector();

type Service = { command: string[]; environment: Record<string, string> };
const services: Record<'migrate' | 'gateway' | 'worker', Service> = parse(readFileSync('deploy/compose.yaml', 'utf8'), {
  merge: true,
}).services;

/** Has a process say, as it ends, which of the optional libraries it loaded. */
async function reportingLibraries() {
  const file = join(await scratchFolder(), 'report.cjs');
  const loaded = `['prom-client', '@opentelemetry/sdk-trace'].filter((name) => Object.keys(require.cache).some((path) => path.includes(name)))`;
  await writeFile(file, `process.on('exit', () => console.log('Loaded:', ${loaded}.join()))`);
  return { NODE_OPTIONS: `--require ${JSON.stringify(file)}` };
}

it.skipIf(!findProgram('redis-server'))("runs the compose file's commands with its settings", async () => {
  const [database, redis] = await Promise.all([createDatabase({ empty: true }), startRedis()]);
  onTestFinished(async () => void (await Promise.all([redis.stop(), database.drop()])));
  const here: Record<string, string> = {
    'postgres://caregate_owner:${OWNER_PASSWORD:?}@postgres/caregate': database.ownerUrl,
    'postgres://caregate_app:${APP_PASSWORD:?}@postgres/caregate': database.appUrl,
    'redis://redis:6379': redis.url,
    '${CAREGATE_PLATFORM_KEY:?}': PLATFORM_KEY,
    '0.0.0.0': '127.0.0.1',
    '9464': String(await freePort()),
  };
  const settingsOf = ({ environment }: Service) =>
    Object.fromEntries(Object.entries(environment).map(([name, value]) => [name, here[value]!]));
  const { migrate, gateway, worker } = services;

  expect(await run(['doctor'], settingsOf(worker))).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('caregate migrate'),
  });
  expect(await run(migrate.command, settingsOf(migrate))).toMatchObject({ code: 0 });
  const reporting = await reportingLibraries();
  const [plain, watched] = await Promise.all([
    start(gateway.command, { ...settingsOf(gateway), ...reporting, CAREGATE_METRICS_PORT: undefined }),
    start(worker.command, {
      ...settingsOf(worker),
      ...reporting,
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
      OTEL_SERVICE_NAME: 'ward',
    }),
  ]);
  const monitored = { monitor: { url: `http://127.0.0.1:${here['9464']}` } };
  await expect.poll(() => failing(monitored)).toEqual([]);
  const tenant = await createTenant(connect(plain.url, PLATFORM_KEY), 'clinic');
  await tenant.reaches(await tenant.run([{ type: 'task', title: 'Call' }], {}, { key: 'call' }), 'COMPLETED');
  await expect
    .poll(() => scrape(monitored))
    .toMatchObject({ 'caregate_executions_finished_total{status="COMPLETED"}': 1 });
  expect(await run(['doctor'], settingsOf(worker))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Failures: 0'),
  });

  expect(await Promise.all([plain.stop(), watched.stop()])).toMatchObject([
    { code: 0, stderr: '', stdout: expect.stringMatching(/Loaded: \n$/) },
    { code: 0, stderr: '', stdout: expect.stringMatching(/Loaded: prom-client,@opentelemetry\/sdk-trace\n$/) },
  ]);
  expect(collector.spans.map(({ name }) => name)).toEqual(['advance call']);
  expect(collector.bodies[0]).toContain('"stringValue":"ward"');
});
