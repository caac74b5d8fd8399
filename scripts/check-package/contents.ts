import assert from 'node:assert/strict';
import { readdir, readFile, stat } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { dirname, join, relative } from 'node:path';

import ts from 'typescript';

const MAX_TARBALL_BYTES = 4_000_000;

const expected = [
  /^(package\.json|README\.md|LICENSE|schema\.graphql|workflow\.schema\.json)$/,
  /^dist\/.+\.js$/,
  /^dist\/(cli|console)\/LICENSES\.md$/,
  /^dist\/client\/.+\.d\.ts$/,
  /^dist\/console\/.+\.(html|css|svg|json)$/,
  /^drizzle\/(\w+\.sql|meta\/_journal\.json)$/,
  /^(examples|packs)\/.+\.(yaml|json|csv|dmn|graphql|md|mjs)$/,
];

export async function filesIn(folder: string): Promise<string[]> {
  return (await readdir(folder, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .filter((file) => !file.startsWith('node_modules/'))
    .sort();
}

/** Throws unless the package holds what it needs and no more. Gives a line about its size. */
export async function checkContents(tarball: string, unpacked: string): Promise<string> {
  const read = (file: string) => readFile(join(unpacked, file), 'utf8');
  const files = await filesIn(unpacked);
  const manifest: { dependencies: Record<string, string> } = JSON.parse(await read('package.json'));
  const problems = files.filter((file) => !expected.some((kind) => kind.test(file))).map((file) => `${file} is stray`);
  for (const notices of ['dist/cli/LICENSES.md', 'dist/console/LICENSES.md'])
    if (!files.includes(notices)) problems.push(`${notices} is missing`);

  // Many imports are lazy, so running the command would not show that one is missing.
  for (const file of files.filter((name) => /^dist\/.+\.(js|ts)$/.test(name))) {
    const text = await read(file);
    if (/^\/\/# sourceMappingURL=/m.test(text)) problems.push(`${file} points to a source map`);
    if (file.startsWith('dist/console/')) continue;
    for (const { fileName: target } of ts.preProcessFile(text).importedFiles) {
      const found = target.startsWith('.')
        ? files.includes(join(dirname(file), target))
        : isBuiltin(target) || target.split('/', target.startsWith('@') ? 2 : 1).join('/') in manifest.dependencies;
      if (!found) problems.push(`${file} imports ${target}, which is neither packed nor in dependencies`);
    }
  }

  const { size } = await stat(tarball);
  if (size > MAX_TARBALL_BYTES) problems.push(`The tarball has ${size} bytes, and may have ${MAX_TARBALL_BYTES}`);
  assert(problems.length === 0, problems.join('\n'));
  return `${files.length} files, ${Math.round(size / 1000)} kB`;
}
