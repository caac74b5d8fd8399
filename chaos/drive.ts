import type { Evidence } from './checker/evidence.js';
import { readDatabase, readFeed } from './checker/stored.js';
import type { Cluster } from './cluster/index.js';
import { planFaults } from './faults.js';
import { type Clinic, openClinic } from './load/clinic.js';
import { recordStandingConsents, waver } from './load/patients.js';
import { createPublisher } from './load/publishers.js';
import { workInbox } from './load/staff.js';
import { follow } from './load/subscribers.js';
import type { Run } from './run.js';

const CLINICS = ['north', 'east', 'south'];
/** How long each fault's share of the events takes, at least. */
const SHARE_MS = 3000;
/** Well past the longest lease, a delivery's 30 s. */
const STALL_MS = 120_000;

const OPEN_WORK = `SELECT (SELECT count(*) FROM caregate.executions WHERE finished_at IS NULL)::int
  + (SELECT count(*) FROM caregate.deliveries WHERE status IN ('PENDING', 'SENDING'))::int AS open`;

/** Each fault strikes in the middle of its share of the events, so none finds an idle system, on any machine. */
async function storm(run: Run, cluster: Cluster, clinics: Clinic[]): Promise<string[]> {
  const publish = createPublisher(run, clinics);
  const random = run.random('timing');
  const boundary = (share: number) => Math.round((run.events * share) / run.faults);
  const recoveries = new Map<string, Promise<void>>();
  const struck: string[] = [];
  for (const [index, { kind, target, strike }] of planFaults(run, cluster).entries()) {
    await recoveries.get(target);
    const share = run.launch(() => publish(boundary(index), boundary(index + 1), SHARE_MS));
    await run.pause(SHARE_MS * random.between(0.2, 0.7));
    run.say(`Fault ${index + 1}: ${kind} (${target}), at ${run.journal.published.length} events`);
    const recovery = run.launch(async () => struck.push([kind, await strike()].filter(Boolean).join(' ')));
    recoveries.set(target, recovery);
    await share;
  }
  await Promise.all(recoveries.values());
  return struck;
}

/** Waits for zero, for as long as the number moves. What is left then is for the checker to name. */
async function drain(run: Run, what: string, count: () => Promise<number>): Promise<void> {
  let [last, movedAt] = [await count(), performance.now()];
  run.say(`Waiting for ${last} ${what}`);
  while (last > 0 && performance.now() - movedAt < STALL_MS) {
    await run.pause(1000);
    const left = await count();
    if (left !== last) [last, movedAt] = [left, performance.now()];
  }
}

/** Caregate's own verification, which also seals the latest entries. */
async function verifyAuditLog({ admin, slug }: Clinic): Promise<string[]> {
  type Page = { problems: { kind: string; position: number | null }[]; nextCursor: string | null };
  const text = `query ($after: String) {
    auditVerification(first: 10000, after: $after) { problems { kind position } nextCursor } }`;
  const found: string[] = [];
  let after: string | null = null;
  do {
    const page: Page = await admin.query<Page>(text, { after });
    found.push(...page.problems.map(({ kind, position }) => `${kind} at ${position} in ${slug}`));
    after = page.nextCursor;
  } while (after !== null);
  return found;
}

/** Applies the load and the faults, lets Caregate finish, and gathers what there is to check. */
export async function drive(run: Run, cluster: Cluster): Promise<{ evidence: Evidence; struck: string[] }> {
  const { journal } = run;
  const clinics = await Promise.all(CLINICS.map((slug) => openClinic(run, cluster, slug)));
  for (const clinic of clinics) {
    const after = await clinic.admin.query<string>('{ updateCursor }');
    for (const caller of [clinic.admin, clinic.staff[0]!]) follow(run, caller, clinic.id, after);
    await recordStandingConsents(run, clinic);
  }

  let phase: 'storm' | 'calm' | 'over' = 'storm';
  const people = clinics.flatMap((clinic) => [
    run.launch(() => waver(run, clinic, () => phase === 'storm')),
    run.launch(() => workInbox(run, clinic, () => phase !== 'over')),
  ]);
  const struck = await storm(run, cluster, clinics);
  phase = 'calm';
  await drain(run, 'executions and deliveries', async () => (await cluster.sql<{ open: number }>(OPEN_WORK))[0]!.open);
  phase = 'over';
  await Promise.all(people);
  // So that the database holds still while it is read.
  await Promise.all(cluster.workers.map((worker) => worker.kill()));

  const feed = await readFeed(cluster.sql);
  await drain(run, 'updates', async () =>
    journal.subscribers.reduce((sum, each) => sum + Math.max(0, feed(each).length - each.updates.length), 0),
  );
  const auditProblems = (await Promise.all(clinics.map(verifyAuditLog))).flat();
  const stored = await readDatabase(
    cluster.sql,
    clinics.map(({ id }) => id),
  );
  return { evidence: { ...journal, ...stored, auditProblems }, struck };
}
