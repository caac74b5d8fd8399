import assert from 'node:assert/strict';

import { findStep } from '../../../src/engine/definition/walk.js';
import type { Progress } from '../../../src/engine/interpreter/advance.js';
import { Unloaded, type World } from '../../../src/engine/protocol.js';
import type { RunRecord } from '../../../src/engine/simulator/host.js';
import type { Dice } from './generate.js';
import { ManualHost } from './hosting.js';

const isInside = (path: string, outer: string) => path.startsWith(`${outer}/`);
const blockOf = ({ path }: RunRecord) => path.slice(0, path.lastIndexOf('/') + 1);

/** Crashes its turns at random, and checks after each one what must always hold. */
export class WatchedHost extends ManualHost {
  /** By path, the runs that have completed and whose work has not been undone. */
  readonly standing = new Map<string, RunRecord>();
  /** The paths that stood when the execution was last retried. */
  private settled = new Set<string>();
  private readonly attempts = new Set<string>();
  private readonly undone = new Set<string>();
  /** Of the runs since the execution last ended: the turn in which each completed, and the order of their undoing. */
  private readonly completedIn = new Map<RunRecord, number>();
  private undoing: RunRecord[] = [];
  /** Those whose compensation failed, and which a retry must undo. */
  private owed: RunRecord[] = [];
  private turns = 0;
  retries = 0;

  turn(dice: Dice): void {
    assert.ok(++this.turns < 5000, 'The execution does not end.');
    const settings = { fuel: [1, 3, 500][dice(3)], random: () => 0.5 };
    const turn = this.prepare(settings);
    if (dice(3) === 0) this.crashAndRepeat(turn.progress, settings, dice);
    this.checkWrites(turn.progress);
    turn.commit();
    this.follow(turn.progress);
    const { status, wakeAt } = turn.progress;
    if (this.finished) this.checkEnd(status);
    else
      assert.ok(wakeAt !== null || this.open.length + this.waits.size + this.inbox.length > 0, 'Nothing can wake it.');
  }

  override retry(): this {
    this.settled = new Set(this.standing.keys());
    this.retries += 1;
    return super.retry();
  }

  /** A turn that was lost, or was stopped at a look-up, comes out the same when it is taken again. */
  private crashAndRepeat(lost: Progress, settings: object, dice: Dice): void {
    const flaky = Object.entries(this.world).map(([name, member]) => [
      name,
      typeof member !== 'function'
        ? member
        : (...args: unknown[]) => {
            if (dice(4) === 0) throw new Unloaded(async () => {});
            return member(...args);
          },
    ]);
    let repeated: Progress | undefined;
    try {
      repeated = this.prepare({ ...settings, world: Object.fromEntries(flaky) as World }).progress;
    } catch (error) {
      if (!(error instanceof Unloaded)) throw error;
    }
    assert.equal(JSON.stringify(repeated ?? this.prepare(settings).progress), JSON.stringify(lost));
  }

  private checkWrites({ checkpoints, commands }: Progress): void {
    for (const { runId, isNew, parentId, path, attempt, error } of checkpoints) {
      const before = this.runs.get(runId);
      assert.equal(isNew, !before, `${path} is recorded once.`);
      if (before) assert.ok(before.finishedAt === null || error?.handled, `${path} ends once.`);
      else this.once([this.retries, parentId, path, attempt], `${path} starts once.`);
    }
    for (const command of commands) {
      if ('runId' in command && command.type !== 'stopListening')
        this.once([command.type, command.runId], `${command.type} is issued once for a run.`);
    }
  }

  private once(key: unknown[], message: string): void {
    assert.ok(!this.attempts.has(key.join()), message);
    this.attempts.add(key.join());
  }

  private follow({ checkpoints }: Progress): void {
    for (const { runId, isNew } of checkpoints) {
      const run = this.runs.get(runId)!;
      const step = findStep(this.definition.steps, run.stepId)!;
      const holdsOthers = ['condition', 'parallel', 'forEach', 'repeat'].includes(step.type);
      const isWork = !holdsOthers && !['onTimeout', 'onRejected'].some((key) => key in step) && step.type !== 'set';
      if (isNew && isWork && !run.compensation) assert.ok(!this.settled.has(run.path), `${run.path} is not redone.`);
      if (isNew && isWork && !run.compensation) this.standing.delete(run.path);
      if (run.status === 'COMPLETED' && isWork) this.standing.set(run.path, run);
      if (run.status === 'COMPLETED' && step.compensate) this.completedIn.set(run, this.turns);
      const parent = this.runs.get(run.parentId ?? '');
      if (isNew && run.compensation && parent && this.completedIn.has(parent) && !this.undoing.includes(parent))
        this.undoing.push(parent);
    }
    for (const run of this.runs.values()) {
      if (!run.compensated || this.undone.has(run.runId)) continue;
      this.undone.add(run.runId);
      for (const path of this.standing.keys()) {
        if (path !== run.path && !isInside(path, run.path)) continue;
        this.standing.delete(path);
        this.settled.delete(path);
      }
    }
  }

  private checkEnd(status: string): void {
    for (const run of this.runs.values()) assert.notEqual(run.finishedAt, null, `${run.path} has ended.`);
    assert.equal(this.waits.size, 0, 'No wait is left.');
    for (const effect of this.effects.values()) {
      const run = this.runs.get(effect.runId)!;
      const mayStay = !effect.awaited && (status === 'COMPLETED' || effect.detached || run.compensation);
      assert.ok(effect.status !== 'OPEN' || mayStay, `${run.path} is closed.`);
      if (effect.status === 'COMPLETED' && effect.kind !== 'APPROVAL')
        assert.equal(run.status, 'COMPLETED', `The answer to ${run.path} counts.`);
    }

    const completed = [...this.completedIn.keys()];
    const ids = (runs: RunRecord[]) => runs.map(({ runId }) => runId).sort();
    const due = status === 'COMPLETED' ? [] : completed;
    assert.deepEqual(ids(this.undoing), ids(due), 'Each completed step is undone, unless the execution completes.');
    this.checkOrder();
    this.owed = [...this.owed, ...due].filter(({ compensated }) => !compensated);
    if (this.progress!.error?.code !== 'compensation_failed') assert.deepEqual(this.owed, []);
    this.completedIn.clear();
    this.undoing = [];
  }

  private checkOrder(): void {
    for (const [index, first] of this.undoing.entries()) {
      for (const next of this.undoing.slice(index + 1)) {
        const [firstTurn, nextTurn] = [this.completedIn.get(first)!, this.completedIn.get(next)!];
        const precedes =
          first.parentId === next.parentId && blockOf(first) === blockOf(next) && first.runId < next.runId;
        const completedEarlier = firstTurn < nextTurn || precedes || first.parentId === next.runId;
        assert.ok(!completedEarlier, `${next.path} is undone before ${first.path}.`);
      }
    }
  }
}
