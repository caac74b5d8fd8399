import type { OperationProblem } from '../core/persisted-operations/review.js';
import { SetupError } from '../lib/errors.js';
import type { Api } from './api.js';
import { readFileAs } from './read-file.js';

const CHECK = `query ($manifest: JSON!, $forPartner: Boolean) {
  checkOperations(manifest: $manifest, forPartner: $forPartner) { count problems { documentId message } }
}`;

const REGISTER = 'mutation ($input: RegisterOperationsInput!) { registerOperations(input: $input) { count change } }';

export interface PushOptions {
  client: string;
  version: string;
  recipient?: string;
  dryRun?: boolean;
}

/** Gives the line to print. */
export async function pushOperations(api: Api, file: string, options: PushOptions): Promise<string> {
  const { client, version, recipient: recipientId, dryRun } = options;
  const manifest = await readFileAs(file, 'JSON', (text): unknown => JSON.parse(text));
  // The check names every problem, where a refusal has room for the first few.
  const { count, problems } = await api<{ count: number; problems: OperationProblem[] }>(CHECK, {
    manifest,
    forPartner: recipientId !== undefined,
  });
  if (problems.length > 0) {
    const lines = problems.map(({ documentId, message }) => `${file}: ${documentId}: ${message}`);
    throw new SetupError(`${lines.join('\n')}\nNothing was registered.`);
  }
  const input = { client, version, manifest, recipientId };
  const { change } = dryRun ? { change: 'valid' } : await api<{ change: string }>(REGISTER, { input });
  return `${change.toLowerCase()} ${client} ${version} (${count} ${count === 1 ? 'operation' : 'operations'})`;
}
