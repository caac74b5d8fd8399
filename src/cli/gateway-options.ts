import type { Command } from 'commander';

import type { Api } from './api.js';
import { need, readSettings } from './settings.js';

export interface GatewayAddress {
  url?: string;
  key?: string;
}

/** For a command that is a client of the API. */
export function withGatewayOptions(command: Command): Command {
  return command
    .option('--url <url>', 'the gateway (default: CAREGATE_URL, or port 4000 on this machine)')
    .option('--key <key>', 'an API key or a token (default: CAREGATE_KEY)');
}

export async function gatewayApi(options: GatewayAddress, purpose = 'call the gateway'): Promise<Api> {
  const settings = readSettings();
  const url = options.url ?? settings.CAREGATE_URL ?? `http://127.0.0.1:${settings.PORT}`;
  const key = options.key ?? need(settings, 'CAREGATE_KEY', `the API key to ${purpose} with; or pass --key`);
  return (await import('./api.js')).connectApi(url, key);
}
