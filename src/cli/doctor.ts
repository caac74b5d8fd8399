import { checkPolicies, checkRoles } from '../db/checkup/access.js';
import { type Check, failure, type Finding, warning } from '../db/checkup/findings.js';
import { checkLogging, checkMigrations, checkPartitions, checkServer, checkWorkers } from '../db/checkup/storage.js';
import { isPooled, withSession } from '../db/session.js';
import { checkQueueDatabase } from '../jobs/backend.js';
import { inspectRedis } from '../jobs/redis.js';
import { systemClock } from '../lib/clock.js';
import { SetupError } from '../lib/errors.js';
import { appUrlOf, type Settings } from './settings.js';

/** A fault that is in every table would bury the other findings. */
const SHOWN_PER_CHECK = 10;
const REDIS_MEMORY_SHARE = 0.9;

async function checkRedisSettings(url: string): Promise<Finding[]> {
  const { redis_version: version = '', maxmemory_policy: policy, role, maxmemory, ...info } = await inspectRedis(url);
  const findings: Finding[] = [];
  if (version.localeCompare('6.2', 'en', { numeric: true }) < 0)
    findings.push(failure(`Redis has the version ${version}.`, 'Use 6.2 or later.'));
  if (role === 'slave') findings.push(failure('Redis is a replica.', 'Point REDIS_URL at the primary.'));
  if (info.cluster_enabled === '1')
    findings.push(failure('Redis runs as a cluster.', 'Use a server with cluster mode off.'));
  if (policy !== undefined && policy !== 'noeviction')
    findings.push(
      failure(`Redis may evict jobs, as its maxmemory-policy is ${policy}.`, 'Set maxmemory-policy to noeviction.'),
    );
  if (Number(maxmemory) > 0 && Number(info.used_memory) > Number(maxmemory) * REDIS_MEMORY_SHARE)
    findings.push(warning('Redis is nearly full, and takes no jobs once it is.', 'Raise maxmemory.'));
  return findings;
}

const checkPooler =
  (settings: Settings): Check =>
  async (client) =>
    settings.CAREGATE_PREPARED_STATEMENTS && (await isPooled(client))
      ? [
          warning(
            'DATABASE_APP_URL leads to a pooler or a proxy, and prepared statements are on.',
            'Set CAREGATE_PREPARED_STATEMENTS=false, unless it keeps track of them or gives each client a session.',
          ),
        ]
      : [];

/** A check that cannot run has failed. */
const attempt = (check: Promise<Finding[]>, remedy: string) =>
  check.catch((error: unknown) => {
    if (error instanceof SetupError) return [failure(error.message, remedy)];
    throw error;
  });

/** Prints what each check finds. False if any has failed. */
export async function doctorCommand(settings: Settings, print: (line: string) => void): Promise<boolean> {
  const appUrl = appUrlOf(settings);
  const { REDIS_URL: redisUrl, DATABASE_URL: directUrl } = settings;
  const all: Finding[] = [];

  /** Whether it passed. */
  function report(name: string, findings: Finding[]): boolean {
    all.push(...findings);
    const failures = findings.filter(({ level }) => level === 'failure');
    const ordered = [...failures, ...findings.filter(({ level }) => level === 'warning')];
    if (ordered.length === 0) print(`ok       ${name}`);
    for (const { level, problem, remedy } of ordered.slice(0, SHOWN_PER_CHECK))
      print(`${level}  ${name}: ${problem}\n         ${remedy}`);
    if (ordered.length > SHOWN_PER_CHECK) print(`         ${name} has ${ordered.length - SHOWN_PER_CHECK} more.`);
    return failures.length === 0;
  }

  const inDatabase = (check: Check) =>
    attempt(
      withSession(appUrl, 'DATABASE_APP_URL', (client) => check(client, systemClock.now())),
      'Check that URL, that PostgreSQL runs, and that `caregate migrate` was run with it.',
    );

  // Each of the first two is what the checks after it stand on.
  const migrated =
    report('database', await inDatabase(checkServer)) && report('migrations', await inDatabase(checkMigrations));
  if (migrated) {
    const checks = {
      roles: checkRoles,
      policies: checkPolicies,
      partitions: checkPartitions,
      logging: checkLogging,
      pooler: checkPooler(settings),
      workers: checkWorkers,
    };
    for (const [name, check] of Object.entries(checks)) report(name, await inDatabase(check));
  } else {
    print('skipped  the other checks of the database');
  }
  if (redisUrl) {
    report('redis', await attempt(checkRedisSettings(redisUrl), 'Check that URL, and that Redis runs.'));
  } else if (migrated) {
    const sessions = checkQueueDatabase(directUrl ?? appUrl, directUrl ? 'DATABASE_URL' : 'DATABASE_APP_URL');
    const findings = sessions.then(() => []);
    report('queues', await attempt(findings, 'Mend that setting, as `serve` and `worker` refuse to start with it.'));
  }

  const failures = all.filter(({ level }) => level === 'failure').length;
  print(`\nFailures: ${failures}. Warnings: ${all.length - failures}.`);
  return failures === 0;
}
