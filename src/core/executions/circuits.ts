import { sql } from 'drizzle-orm';

import { constantQuery } from '../../db/selection.js';
import { executions, workflows } from '../../db/tables/index.js';
import { defaultCircuitBreaker } from '../../engine/definition/flow.js';
import { remember } from '../../lib/collections.js';
import { calendarOfWorkflow } from '../calendars/catalog.js';
import type { SystemWork } from '../catalog.js';
import { tellAdmins } from '../notifications/notifications.js';
import { announceWorkflow, workflowEntity, type WorkflowHead } from '../workflows/workflows.js';
import type { Execution } from './executions.js';
import { heldFor, release } from './holds.js';

export type Circuit = Pick<WorkflowHead, 'pausedAt' | 'failures' | 'circuitOpenedAt' | 'probeAt'>;

export const closedCircuit = { failures: 0, circuitOpenedAt: null, probeAt: null };

/** Only those that are not in their usual state. */
export const readCircuits = constantQuery(
  workflows,
  ['key', 'pausedAt', 'failures', 'circuitOpenedAt', 'probeAt'],
  sql`paused_at IS NOT NULL OR failures > 0`,
);

/** Whether each workflow is paused, and how its circuit breaker stands, for the length of one turn. */
export class Circuits {
  private readonly stored = new Map<string, Circuit>();
  private readonly touched = new Map<string, Circuit>();

  constructor(private readonly work: SystemWork) {}

  static async load(work: SystemWork): Promise<Circuits> {
    const circuits = new Circuits(work);
    for (const circuit of await readCircuits(work.orm)) circuits.know(circuit.key, circuit);
    return circuits;
  }

  /** Takes a workflow's circuit as it was read in this turn. One that is not known is in its usual state. */
  know(key: string, circuit: Circuit | undefined): void {
    if (circuit) this.stored.set(key, circuit);
  }

  pausedAt(key: string): Date | null {
    return this.stored.get(key)?.pausedAt ?? null;
  }

  /** An open circuit lets one execution through after each cooldown, as a probe. */
  letsThrough(key: string): boolean {
    if (!(this.touched.get(key) ?? this.stored.get(key))?.probeAt) return true;
    const circuit = this.touch(key);
    const breaker = this.breakerOf(key);
    if (!breaker) circuit.failures = 0;
    if (!breaker || (circuit.probeAt && circuit.probeAt > this.work.now)) return false;
    circuit.probeAt = this.after(key, breaker.cooldown);
    return true;
  }

  /** Only the oldest of the held is woken to probe. If something else now holds it, the next must take its place. */
  noteHeld({ workflowKey: key, heldBy }: Execution): void {
    if (heldBy === 'CIRCUIT_OPEN' && !this.pausedAt(key)) this.touch(key);
  }

  /** Counts an execution that has ended. */
  count({ workflowKey: key, status }: Execution): void {
    if (status === 'COMPLETED' && (this.stored.has(key) || this.touched.has(key))) this.touch(key).failures = 0;
    if (status === 'CANCELLED' && this.stored.has(key)) this.touch(key);
    const breaker = this.breakerOf(key);
    if (!breaker || (status !== 'FAILED' && status !== 'TIMED_OUT')) return;
    const circuit = this.touch(key);
    if (++circuit.failures < breaker.failures || circuit.circuitOpenedAt) return;
    Object.assign(circuit, { circuitOpenedAt: this.work.now, probeAt: this.after(key, breaker.cooldown) });
  }

  /** A circuit closes only here, at the end of the turn, so that nothing newer starts ahead of what it has held. */
  save(): void {
    const { work } = this;
    for (const [key, touched] of this.touched) {
      const { failures, circuitOpenedAt, probeAt } = touched.failures === 0 ? closedCircuit : touched;
      work.execute(
        work.orm
          .update(workflows)
          .set({ failures, circuitOpenedAt, probeAt })
          .where(sql`key = ${key}`)
          .getSQL(),
      );
      if (probeAt) {
        work.execute(sql`UPDATE ${executions} SET wake_at = ${probeAt}
          WHERE id = (SELECT id FROM ${executions} WHERE ${heldFor(key, 'CIRCUIT_OPEN')} ORDER BY id LIMIT 1)`);
      } else if (touched.circuitOpenedAt) {
        release(work, key, 'CIRCUIT_OPEN');
      }
      const before = this.stored.get(key)?.circuitOpenedAt ?? null;
      if ((before === null) !== (circuitOpenedAt === null)) this.tell(key, before, { failures, circuitOpenedAt });
    }
  }

  private tell(key: string, before: Date | null, after: Pick<Circuit, 'failures' | 'circuitOpenedAt'>): void {
    const { work } = this;
    const id = work.catalog.workflows.get(key)?.versionId ?? '';
    work.audit(work.system, before ? 'closeCircuit' : 'openCircuit', {
      entity: workflowEntity,
      id,
      before: { circuitOpenedAt: before },
      after,
    });
    announceWorkflow(work, { key, currentVersionId: id });
    if (before)
      return tellAdmins(
        work,
        `The workflow ${key} is running again`,
        'Its circuit has closed, and what it held is starting.',
      );
    tellAdmins(
      work,
      `The workflow ${key} keeps failing`,
      `${after.failures} executions failed in a row, so its circuit has opened. New ones are held until a probe completes, or until resetCircuit.`,
    );
  }

  private touch(key: string): Circuit {
    return remember(this.touched, key, () => ({ pausedAt: null, ...closedCircuit, ...this.stored.get(key) }));
  }

  private breakerOf(key: string) {
    const breaker = this.work.catalog.workflows.get(key)?.definition.circuitBreaker ?? defaultCircuitBreaker;
    return breaker === 'none' ? undefined : breaker;
  }

  private after(key: string, cooldown: string): Date {
    return new Date(calendarOfWorkflow(this.work.catalog, key).add(this.work.now.getTime(), cooldown));
  }
}
