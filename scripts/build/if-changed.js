import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

// For `npm start`: builds a part again unless both its sources and its output are, byte for byte, as it last left them.

const STAMPS = 'node_modules/.cache/caregate';
const tools = ['package.json', 'tsconfig.json', 'node_modules/.package-lock.json'];
const parts = {
  command: ['dist/cli', 'src', 'scripts/build'],
  console: ['dist/console', 'console', 'src/client', 'codegen.ts', 'schema.graphql', 'workflow.schema.json'],
};
/** The console's build writes this itself, from the other sources. */
const GENERATED = join('console', 'src', 'generated');

function filesAt(path) {
  if (path === GENERATED || !existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
}

function digestOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesAt).sort()) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

for (const [part, [output, ...sources]] of Object.entries(parts)) {
  const stamp = join(STAMPS, part);
  // Taken before the build, so that an edit made during it counts as a change.
  const built = digestOf([...sources, ...tools]);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === built + digestOf([output])) continue;
  console.log(`Building the ${part}…`);
  try {
    execSync(`npm run --silent build:${part}`, { stdio: 'inherit' });
  } catch {
    // The build has said why.
    process.exit(1);
  }
  mkdirSync(STAMPS, { recursive: true });
  writeFileSync(stamp, built + digestOf([output]));
}
