import { existsSync, readFileSync } from 'node:fs';

import { Command, InvalidArgumentError } from 'commander';
import { z } from 'zod';

import { type GatewayAddress, gatewayApi, withGatewayOptions } from './gateway-options.js';
import { addProtectionCommands } from './protection-commands.js';
import { addSchemaCommands } from './schema-commands.js';
import { port } from './setting-catalog.js';
import { appUrlOf, need, readSettings } from './settings.js';

// Each command loads only what it needs, so that the small ones start quickly.

const DATA_DIR = '.caregate';
const DEMO_DATA_DIR = '.caregate-demo';

const manifest = z
  .object({ version: z.string(), description: z.string() })
  .parse(JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')));

function parsePort(text: string): number {
  const { data, error } = port.safeParse(text);
  if (error) throw new InvalidArgumentError(`It ${error.issues[0]?.message}.`);
  return data;
}

const portOption = [
  '--port <number>',
  'the port to listen on; 0 picks a free one (default: PORT, or 4000)',
  parsePort,
] as const;

export const program = new Command('caregate').description(manifest.description).version(manifest.version);

program
  .command('dev')
  .description('run everything in one process, on an embedded PostgreSQL')
  .option(...portOption)
  .option('--data-dir <folder>', `where the data is kept (default: ${DATA_DIR}, or ${DEMO_DATA_DIR} with --demo)`)
  .option('--demo', 'set up a demo clinic on first start')
  .action(async (options: { port?: number; dataDir?: string; demo?: boolean }) => {
    const settings = readSettings();
    const dataDir = options.dataDir ?? (options.demo ? DEMO_DATA_DIR : DATA_DIR);
    await (await import('./dev.js')).devCommand(settings, { ...options, dataDir });
  });

program
  .command('migrate')
  .description('bring the database at DATABASE_URL up to date, and grant the role of DATABASE_APP_URL its rights')
  .action(async () => {
    const settings = readSettings();
    const urls = [
      need(settings, 'DATABASE_URL', 'the database as the role that owns the tables'),
      appUrlOf(settings),
    ] as const;
    await (await import('../db/migrate.js')).migrate(...urls);
    console.log('The database is up to date.');
  });

program
  .command('serve')
  .description('run a gateway')
  .option(...portOption)
  .option('--host <address>', 'the address to listen on', '0.0.0.0')
  .action(async (options: { host: string; port?: number }) =>
    (await import('./production.js')).serveCommand(readSettings(), options),
  );

program
  .command('worker')
  .description('run a worker')
  .action(async () => (await import('./production.js')).workerCommand(readSettings()));

program
  .command('doctor')
  .description('check the roles, policies, migrations, partitions and queues of a deployment, and change nothing')
  .action(async () => {
    if (!(await (await import('./doctor.js')).doctorCommand(readSettings(), console.log))) process.exitCode = 1;
  });

program
  .command('token')
  .description('issue a token that `caregate dev` accepts')
  .argument('<subject>', 'the subject that addMember was given')
  .option('--data-dir <folder>', `the server's data folder (default: ${DATA_DIR}, or else ${DEMO_DATA_DIR})`)
  .option('--expires-in <duration>', 'how long it lasts', '8h')
  .action(async (subject: string, options: { dataDir?: string; expiresIn: string }) => {
    const dataDir = options.dataDir ?? [DATA_DIR, DEMO_DATA_DIR].find((folder) => existsSync(folder)) ?? DATA_DIR;
    console.log(await (await import('./dev-secrets.js')).issueDevToken(dataDir, subject, options.expiresIn));
  });

program
  .command('init')
  .description('copy the behavioral-health pack into a folder, to edit and apply')
  .argument('[folder]', 'where to put it', 'clinic')
  .option('--force', "replace files that differ from the pack's")
  .action(async (folder: string, options: { force?: boolean }) =>
    console.log(await (await import('./init.js')).init(folder, options)),
  );

withGatewayOptions(program.command('apply'))
  .description("load an organization's configuration from files, and show what changed")
  .argument('<folder>', 'a folder of YAML, JSON, CSV and DMN files, or one file')
  .option('--dry-run', 'check everything and show what would change, but change nothing')
  .option('--update-secrets', 'also send the secrets of connections and inbound webhooks that exist')
  .action(async (folder: string, options: GatewayAddress & { dryRun?: boolean; updateSecrets?: boolean }) => {
    const api = await gatewayApi(options, 'apply');
    await (await import('./apply/apply.js')).apply(api, folder, console.log, { ...options, env: process.env });
  });

program
  .command('test')
  .description('run workflow tests on a virtual clock, with no server')
  .argument('<folder>', 'a folder with .test.yaml files below it, or one such file')
  .action(async (folder: string) => {
    if (!(await (await import('./test/run-tests.js')).runTests(folder, console.log))) process.exitCode = 1;
  });

addProtectionCommands(program);
addSchemaCommands(program);
