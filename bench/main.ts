import { spawnSync } from 'node:child_process';

import { Argument, Command, Option } from 'commander';

import { stopRequested } from '../src/cli/lifetime.js';
import { upTo } from './harness/arguments.js';
import { openBench, type Options } from './harness/bench.js';
import { compare } from './harness/compare.js';
import { describeRun, markdownTable, tabulate } from './harness/report.js';
import type { Scenario } from './harness/scenario.js';
import { scenarios } from './scenarios/index.js';

// tsx turns them on, which would slow every stack trace that an in-process peer takes.
process.setSourceMapsEnabled(false);

const program = new Command('npm run bench --')
  .addArgument(new Argument('[scenario...]', 'what to measure (default: all)').choices(Object.keys(scenarios)))
  .addOption(new Option('--backend <name>', 'where jobs are kept').choices(['postgres', 'redis']).default('postgres'))
  .option('--rounds <number>', 'measured rounds, after those that warm up', upTo(50), 5)
  .option('--seconds <number>', 'how long each round applies load', upTo(60), 5)
  .option(
    '--executions <number>',
    'how many are queued in fairness, asleep in sleepers, or stored in dashboard, lists and scale',
    upTo(1_000_000),
  )
  .option('--sockets <number>', 'how many subscribe in fan-out, or are held in sockets', upTo(100_000))
  .option('--soak <seconds>', 'how long footprint keeps up its load', upTo(36_000), 600)
  .option('--profile', 'write CPU profiles of the gateway and the worker to bench/profiles/', false)
  .parse();
const options = program.opts<Options>();
const chosen = Object.entries(scenarios).filter(([name]) => program.args.length === 0 || program.args.includes(name));
const interrupted = stopRequested().then(() => Promise.reject(new Error('Interrupted.')));
interrupted.catch(() => undefined);

const hasRedis = !spawnSync('redis-server', ['--version']).error;

function backendsOf(scenario: Scenario): Options['backend'][] {
  if (scenario.backend) return [scenario.backend];
  const unasked = program.args.length === 0 && program.getOptionValueSource('backend') === 'default';
  return unasked && [scenarios.workflows, scenarios.batches].includes(scenario)
    ? ['postgres', 'redis']
    : [options.backend];
}

const runs = chosen.flatMap(([name, scenario]) => backendsOf(scenario).map((backend) => ({ name, scenario, backend })));
for (const { name, scenario, backend } of runs) {
  if (backend === 'redis' && !hasRedis) {
    console.log(`\n## ${name}\n\nNot run on Redis, as redis-server is not on the PATH.`);
    if (program.args.length > 0 || options.backend === 'redis') process.exitCode = 1;
    continue;
  }
  // Fresh servers, so that no scenario runs on the rows of another.
  const bench = await openBench(name, { ...options, backend });
  try {
    console.log(`\n## ${name}\n\n${scenario.title}\n\n${await describeRun(bench)}`);
    const contenders = await Promise.race([scenario.prepare(bench), interrupted]);
    const results = await Promise.race([compare(contenders, scenario, options.rounds), interrupted]);
    console.log(`\n${tabulate(results)}`);
    const table = await Promise.race([scenario.afterwards?.(bench), interrupted]);
    if (table) console.log(`\n${markdownTable(table)}`);
  } finally {
    await bench.close();
  }
}
