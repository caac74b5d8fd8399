// npm run conformance -- <folder>
// Runs the DMN TCK's test cases below a folder. It succeeds only if there are some, and every one passes.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';

import { runConformance } from './run.js';

const [given] = process.argv.slice(2);
// npm runs a script from the package's root, and says where it was called.
const folder = given && resolve(process.env.INIT_CWD ?? '.', given);
if (!folder || !statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
  console.error(`${folder ? `There is no folder at ${folder}. ` : ''}Usage: npm run conformance -- <folder>`);
  process.exit(2);
}

const counts = { passed: 0, failed: 0, unsupported: 0 };
for await (const { name, status, reason } of runConformance(folder)) {
  counts[status] += 1;
  console.log(`${status.padEnd(12)}${name}${reason ? `: ${reason}` : ''}`);
}
const { passed, failed, unsupported } = counts;
console.log(`${passed} passed, ${failed} failed, ${unsupported} unsupported`);
process.exitCode = passed > 0 && failed + unsupported === 0 ? 0 : 1;
