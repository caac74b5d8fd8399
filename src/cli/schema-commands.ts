import type { Command } from 'commander';

import { codeOf, SetupError } from '../lib/errors.js';
import { type GatewayAddress, gatewayApi, withGatewayOptions } from './gateway-options.js';
import type { PushOptions } from './push-operations.js';
import { readSettings } from './settings.js';

export function addSchemaCommands(program: Command): void {
  // Or else the program would take the --version of `operations push` for its own.
  program.enablePositionalOptions();

  const schema = program
    .command('schema')
    .description("print this release's GraphQL schema")
    .action(async () => {
      // A reader such as `head` may leave early.
      process.stdout.on('error', (error) => {
        if (codeOf(error) !== 'EPIPE') throw error;
      });
      process.stdout.write((await import('./schema.js')).schemaText());
    });

  withGatewayOptions(schema.command('check'))
    .description(
      "report what this release's schema breaks: of an older one, and, given a key, of registered operations",
    )
    .argument('[file]', 'the older schema, as `caregate schema` printed it')
    .action(async (file: string | undefined, options: GatewayAddress) => {
      const online = (options.url ?? options.key ?? readSettings().CAREGATE_KEY) !== undefined;
      if (file === undefined && !online) {
        throw new SetupError('Give the file of an older schema, or a key (--key or CAREGATE_KEY), or both.');
      }
      const api = online ? await gatewayApi(options) : undefined;
      if (!(await (await import('./schema.js')).checkSchema(file, api, console.log))) process.exitCode = 1;
    });

  withGatewayOptions(program.command('operations').description('manage persisted operations').command('push'))
    .description('register the manifest that Apollo, Relay or GraphQL Code Generator wrote')
    .argument('<file>', 'the manifest')
    .requiredOption('--client <name>', "the client's name")
    .requiredOption('--version <version>', "the client's version")
    .option('--recipient <id>', 'the partner whose keys may run it')
    .option('--dry-run', 'check it, and register nothing')
    .action(async (file: string, options: GatewayAddress & PushOptions) => {
      const api = await gatewayApi(options, 'register operations');
      console.log(await (await import('./push-operations.js')).pushOperations(api, file, options));
    });
}
