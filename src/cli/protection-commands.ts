import { pipeline } from 'node:stream/promises';

import type { Command } from 'commander';

import { codeOf } from '../lib/errors.js';
import type { ExportOptions } from './audit.js';
import { type GatewayAddress, gatewayApi, withGatewayOptions } from './gateway-options.js';
import { readSettings } from './settings.js';
import type { UpkeepOptions } from './upkeep.js';

const dataDirOption = [
  '--data-dir <folder>',
  'work on this data folder of `caregate dev`, which must be stopped',
] as const;

export function addProtectionCommands(program: Command): void {
  const audit = program.command('audit').description("verify and export the audit log of a key's organization");

  withGatewayOptions(audit.command('verify'))
    .description('check the audit log against its hash chain')
    .argument('[head]', 'what `caregate audit head` gave earlier, to show whether the log was cut short')
    .action(async (head: string | undefined, options: GatewayAddress) => {
      const { verifyAudit } = await import('./audit.js');
      if (!(await verifyAudit(await gatewayApi(options), head, console.log))) process.exitCode = 1;
    });

  withGatewayOptions(audit.command('head'))
    .description('print the end of the hash chain, to keep outside the database')
    .action(async (options: GatewayAddress) => {
      console.log(await (await import('./audit.js')).auditHead(await gatewayApi(options)));
    });

  withGatewayOptions(audit.command('export'))
    .description('write the audit log to standard output, oldest first')
    .option('--format <format>', 'jsonl or csv', 'jsonl')
    .option('--since <time>', 'from this time on, such as 2026-03-01T00:00:00Z')
    .option('--until <time>', 'before this time')
    .action(async (options: GatewayAddress & ExportOptions) => {
      const pages = (await import('./audit.js')).exportAudit(await gatewayApi(options), options);
      await pipeline(pages, process.stdout, { end: false }).catch((error: unknown) => {
        if (codeOf(error) !== 'EPIPE') throw error;
      });
    });

  program
    .command('keys')
    .description('manage the encryption keys')
    .command('rotate')
    .description('seal every stored secret anew under the newest key of CAREGATE_ENCRYPTION_KEYS')
    .option(...dataDirOption)
    .action(async (options: UpkeepOptions) =>
      (await import('./upkeep.js')).rotateCommand(readSettings(), console.log, options),
    );

  program
    .command('retention')
    .description('manage old events and audit entries')
    .command('run')
    .description('archive and drop the months past CAREGATE_RETENTION_MONTHS, now')
    .option(...dataDirOption)
    .action(async (options: UpkeepOptions) =>
      (await import('./upkeep.js')).retentionCommand(readSettings(), console.log, options),
    );
}
