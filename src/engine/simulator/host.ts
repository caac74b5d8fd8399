import { required } from '../../lib/collections.js';
import type { Json, JsonObject } from '../../lib/json.js';
import { DISCLOSE } from '../../lib/json-schema/disclosure.js';
import { calendarIn } from '../calendars/calendar.js';
import type { Definition } from '../definition/schema.js';
import { matchesAny } from '../globs.js';
import { advance, type Progress, type Turn } from '../interpreter/advance.js';
import type { Arrival, Checkpoint, Command, CommandOf, EventQuery, Reply, Signal, World } from '../protocol.js';
import { type Effect, effectOf } from './effects.js';

/** The part of the world that an organization's configuration and members answer for. */
export type Surroundings = Omit<World, 'events' | 'page' | 'history'>;

/** Has every role, member, connection, event type and workflow that it is asked about. Any payload may leave. */
export const openSurroundings: Surroundings = {
  timeZone: 'UTC',
  calendar: () => calendarIn('UTC'),
  findSla: () => ({ match: 'correlationId' }),
  hasRole: () => true,
  hasConnection: () => true,
  decision: () => undefined,
  payloadSchema: () => ({ [DISCLOSE]: true }),
  findPrincipal: (reference) => reference || undefined,
  findForm: () => ({ schema: true, sensitivity: 'GENERAL' }),
  refuseEvent: () => undefined,
  refuseChild: () => undefined,
};

export type RunRecord = Checkpoint & { compensated: boolean };

export interface EventFields {
  type: string;
  payload: JsonObject;
  [field: string]: Json;
}

const EVENTS_PER_LOOK = 200;

/** Shaped like real IDs, so that they pass the same schemas, and in the order of their making. */
export const simulatedId = (series: number, count: number) =>
  `00000000-000${series}-7000-8000-${String(count).padStart(12, '0')}`;

/** The `event` fact, as a real event with only these fields would have it. */
export function eventFactOf(id: string, at: number, fields: EventFields): JsonObject {
  const time = new Date(at).toISOString();
  const absent = { eventId: null, patient: null, siteId: null, source: null, metadata: null };
  const defaults = { version: 1, correlationId: id, sensitivity: 'GENERAL', occurredAt: time, receivedAt: time };
  return { id, ...absent, ...defaults, ...fields };
}

const stored = <Value>(value: Value) => JSON.parse(JSON.stringify(value)) as Value; // Only JSON is given.

const hears = ({ globs, correlationId }: EventQuery, { type, correlationId: given }: JsonObject) =>
  typeof type === 'string' && matchesAny(globs, type) && (correlationId === null || correlationId === given);

/** Does for one execution, in memory, what src/core/executions/ does in the database. The caller moves `now`. */
export class Host {
  /** The last committed turn. */
  progress?: Progress;
  readonly inbox: Signal[] = [];
  readonly runs = new Map<string, RunRecord>();
  readonly effects = new Map<string, Effect>();
  readonly waits = new Map<string, EventQuery>();
  readonly world: World;
  private readonly pages = new Map<string, unknown>();
  private readonly events: Arrival[] = [];
  private idsUsed = 0;

  constructor(
    public definition: Definition,
    readonly facts: Turn['facts'] & { execution: { correlationId: string; patient: string | null } },
    public now: number,
    surroundings = openSurroundings,
  ) {
    this.world = {
      ...surroundings,
      page: (pageId) => required(this.pages.get(pageId), 'a page'),
      history: () => [...this.runs.values()],
      events: (query, afterId) => {
        const start = this.events.findLastIndex(({ id }) => id === afterId) + 1;
        return this.events.filter(({ fact }, index) => index >= start && hears(query, fact)).slice(0, EVENTS_PER_LOOK);
      },
    };
  }

  get finished(): boolean {
    return this.progress?.status === 'COMPLETED' || this.progress?.state.ending?.over === true;
  }

  /** Works out the next turn, and changes nothing until `commit`, which gives the effects that the turn had. */
  prepare(overrides: Partial<Turn> = {}): { progress: Progress; commit(): Effect[] } {
    const { now, facts, world } = this;
    const signals = overrides.signals ?? [...this.inbox];
    let { idsUsed } = this;
    const newId = () => simulatedId(1, ++idsUsed);
    const turn = { now, facts, world, signals, newId, idFor: String, random: () => 0, ...overrides };
    const progress = advance(this.definition, this.progress?.state ?? null, turn);
    const commit = () => {
      this.idsUsed = idsUsed;
      this.inbox.splice(0, signals.length);
      this.progress = { ...progress, state: stored(progress.state) };
      for (const checkpoint of progress.checkpoints) this.record(checkpoint);
      const effects = progress.commands.flatMap((command) => this.carryOut(command) ?? []);
      // Last, as the waits that began in this turn could not look back at these.
      for (const command of progress.commands) if (command.type === 'emit') this.emit(command);
      return effects;
    };
    return { progress, commit };
  }

  /** Ends a task, approval, job or child, unless it has been closed. */
  answer(effect: Effect, reply: Reply): void {
    if (effect.status !== 'OPEN') return;
    effect.status = reply.ok ? 'COMPLETED' : 'FAILED';
    if (effect.awaited) this.inbox.push({ type: 'reply', at: this.now, runId: effect.runId, reply });
  }

  /** The event has the execution's correlation ID and patient, unless it gives its own. */
  publish(fields: EventFields, id = simulatedId(2, this.events.length + 1)): void {
    const { correlationId, patient } = this.facts.execution;
    const fact = eventFactOf(id, this.now, { correlationId, patient, ...fields });
    this.events.push({ id, at: this.now, fact, exposure: { sensitivity: 'GENERAL', patients: [] } });
    for (const [runId, query] of this.waits) {
      if (hears(query, fact))
        this.inbox.push({ type: 'reply', at: this.now, runId, reply: { ok: true, output: fact } });
    }
  }

  cancel(): void {
    this.inbox.push({ type: 'cancel', at: this.now, error: { code: 'cancelled', message: 'Cancelled on request.' } });
  }

  private emit({ eventId, event: type, payload, patient, correlationId }: CommandOf<'emit'>): void {
    const given = { ...(patient && { patient }), ...(correlationId && { correlationId }) };
    this.publish({ type, payload, source: `workflow:${this.definition.key}`, ...given }, eventId);
  }

  private record(checkpoint: Checkpoint): void {
    const { runId, isNew, status, output, error, finishedAt } = checkpoint;
    if (isNew) this.runs.set(runId, { ...checkpoint, compensated: false });
    else Object.assign(this.runOf(runId), { status, output, error, finishedAt });
  }

  private runOf(runId: string): RunRecord {
    return required(this.runs.get(runId), 'a step run');
  }

  private close(id: string): void {
    const effect = required(this.effects.get(id), 'an effect');
    if (effect.status === 'OPEN') effect.status = 'CANCELLED';
  }

  private carryOut(command: Command): Effect | void {
    switch (command.type) {
      case 'createTask':
      case 'requestApproval':
      case 'enqueueJob':
      case 'call':
      case 'startChild':
      case 'checkConsent':
      case 'moveClock':
      case 'notify':
      case 'emit': {
        const effect = { ...effectOf(command), stepId: this.runOf(command.runId).stepId, at: this.now };
        this.effects.set(effect.id, effect);
        return effect;
      }
      case 'cancelTask':
        return this.close(command.taskId);
      case 'cancelApproval':
        return this.close(command.approvalId);
      case 'cancelJob':
        return this.close(command.jobId);
      case 'cancelCall':
        return this.close(command.deliveryId);
      case 'cancelChild':
        return this.close(command.executionId);
      case 'stopAwaitingConsent':
        return this.close(command.runId);
      case 'listen':
        return void this.waits.set(command.runId, command.query);
      case 'stopListening':
        return void this.waits.delete(command.runId);
      case 'closeAll':
        return this.closeAll();
      case 'markCompensated':
        return void (this.runOf(command.runId).compensated = true);
      case 'savePage':
        return void this.pages.set(command.pageId, stored(command.value));
      case 'resumeChild':
      case 'inherit':
      case 'recordDecision':
        return;
    }
  }

  private closeAll(): void {
    this.waits.clear();
    for (const effect of this.effects.values()) {
      if (effect.status !== 'OPEN' || effect.detached) continue;
      effect.status = 'CANCELLED';
      const run = this.runOf(effect.runId);
      if (run.status === 'COMPLETED') run.compensated = true;
    }
  }
}
