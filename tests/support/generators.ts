import { execFile } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

import { generatePersistedQueryManifest } from '@apollo/generate-persisted-query-manifest';
import { executeCodegen } from '@graphql-codegen/cli';
import { preset } from '@graphql-codegen/client-preset';

import { scratchFolder } from './processes.js';

/** Manifests, from the generators that clients use. */

export async function apolloManifest(texts: string[]) {
  const folder = await scratchFolder();
  await Promise.all(texts.map((text, n) => writeFile(join(folder, `${n}.graphql`), text)));
  return generatePersistedQueryManifest({ documents: join(folder, '*.graphql') }, undefined);
}

export async function codegenManifest(texts: string[]): Promise<Record<string, string>> {
  const { result, error } = await executeCodegen({
    schema: 'schema.graphql',
    documents: texts,
    silent: true,
    generates: { 'generated/': { preset, presetConfig: { persistedDocuments: true } } },
  });
  if (error) throw error;
  return JSON.parse(result.find(({ filename }) => filename.endsWith('persisted-documents.json'))!.content);
}

/** Relay wants each operation's name to begin with that of its module, which is `App`. */
export async function relayManifest(texts: string[]): Promise<Record<string, string>> {
  const folder = await scratchFolder();
  const config = {
    src: '.',
    language: 'javascript',
    schema: 'schema.graphql',
    persistConfig: { file: 'queries.json' },
  };
  const files = {
    'relay.config.json': JSON.stringify(config),
    'schema.graphql': await readFile(resolve('schema.graphql'), 'utf8'),
    'queries.json': '{}',
    'App.js': texts.map((text) => `graphql\`${text}\`;`).join('\n'),
  };
  for (const [name, content] of Object.entries(files)) await writeFile(join(folder, name), content);
  const compiler: string = createRequire(import.meta.url)('relay-compiler');
  await promisify(execFile)(compiler, [], { cwd: folder, env: { ...process.env, FORCE_NO_WATCHMAN: '1' } });
  return JSON.parse(await readFile(join(folder, 'queries.json'), 'utf8'));
}
