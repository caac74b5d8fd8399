import { Command } from 'commander';

import { upTo } from '../bench/harness/arguments.js';
import { stopRequested } from '../src/cli/lifetime.js';
import { groupBy } from '../src/lib/collections.js';
import { judge, judgePlants, type Verdict } from './checker/index.js';
import { startCluster } from './cluster/index.js';
import { drive } from './drive.js';
import { openRun, type Options } from './run.js';

const PROBLEMS_SHOWN = 10;

const options = new Command('npm run chaos --')
  .option('--events <number>', 'how many events start a workflow', upTo(200_000), 20_000)
  .option('--faults <number>', 'how many faults strike; every ten hold each kind', upTo(500), 50)
  .option('--seed <number>', 'decides the events, and the order and length of the faults', upTo(2 ** 32), 1)
  .option('--keep', "leave the processes' logs and the database in the temporary folder", false)
  .parse()
  .opts<Options>();

/** Says whether all passed. */
function report(verdicts: Verdict[]): boolean {
  console.log();
  for (const { title, detail, problems } of verdicts) {
    console.log(`${problems.length > 0 ? 'FAIL' : 'ok  '}  ${title} (${detail})`);
    for (const problem of problems.slice(0, PROBLEMS_SHOWN)) console.log(`        ${problem}`);
    if (problems.length > PROBLEMS_SHOWN) console.log(`        and ${problems.length - PROBLEMS_SHOWN} more`);
  }
  return verdicts.every(({ problems }) => problems.length === 0);
}

const run = openRun(options);
const limitMinutes = Math.ceil(10 + options.faults / 2 + options.events / 1000);
setTimeout(() => run.abort(new Error(`The run took over ${limitMinutes} minutes.`)), limitMinutes * 60_000).unref();
void stopRequested().then(() => run.abort('Interrupted.'));

try {
  run.say(`${options.events} events and ${options.faults} faults, with the seed ${options.seed}`);
  const { evidence, struck } = await drive(run, await startCluster(run));
  run.signal.throwIfAborted();
  console.log(`\n${struck.length} faults`);
  for (const [kind, { length }] of groupBy(struck.sort(), String))
    console.log(`${String(length).padStart(4)}  ${kind}`);

  const { incidents } = evidence;
  const held = report(judge(evidence));
  const checkerWorks = held && report(judgePlants(evidence));
  const title = 'No process or subscription gave up, no turn outlived its lease, and no call met an internal error';
  const calm = report([{ title, detail: `incidents: ${incidents.length}`, problems: incidents }]);
  process.exitCode = checkerWorks && calm ? 0 : 1;
} catch (error) {
  console.error(run.signal.aborted ? run.signal.reason : error);
  for (const incident of run.journal.incidents.slice(0, PROBLEMS_SHOWN)) console.error(incident);
  process.exitCode = 1;
} finally {
  await run.close();
}
