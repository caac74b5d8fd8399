import type { ExecutionStatus } from '../../db/enums.js';
import { required } from '../../lib/collections.js';
import { AppError } from '../../lib/errors.js';
import { parseInstant } from '../../lib/instants.js';
import type { Json, JsonObject } from '../../lib/json.js';
import { formatBytes, limits } from '../../lib/limits.js';
import { type Calendar, calendarIn } from '../calendars/calendar.js';
import { evaluate } from '../conditions.js';
import { deciderOf } from '../decisions/deciding.js';
import type { Definition } from '../definition/schema.js';
import { matchesAny } from '../globs.js';
import type { Failure } from '../protocol.js';
import { StepError } from '../steps/step-type.js';
import type { Effect } from './effects.js';
import { eventFactOf, Host, openSurroundings, type RunRecord, simulatedId, type Surroundings } from './host.js';
import { replyOf, type Scenario } from './scenario.js';

export interface SimulationResult {
  /** Null if the scenario's event does not meet the trigger. */
  status: ExecutionStatus | null;
  output: Json;
  error: Failure | null;
  startedAt: number;
  elapsedMs: number;
  steps: RunRecord[];
  effects: Effect[];
  /** What its business durations went by. */
  calendar: Calendar;
}

/** A Monday morning. It is fixed, so that a scenario comes out the same on any day. */
const DEFAULT_START = Date.UTC(2030, 0, 7, 9);

/** Turns are kept short, so that the caller can let other work in between them. */
const FUEL_PER_TURN = 100;
const SIGNALS_PER_TURN = 20;

const tooLong = (what: string) =>
  new AppError('limit_exceeded', `The simulation passed its limit of ${what}. Try it with fewer items or rounds.`);

/** Plays a scenario that has no mistakes, one move at a time. */
export class Simulation {
  private readonly host: Host;
  private readonly calendar: Calendar;
  private readonly startedAt: number;
  private readonly stopAt: number;
  private readonly triggered: boolean;
  /** Soonest first, and in the order of scheduling at one time. */
  private readonly agenda: { at: number; happen(): void }[] = [];
  private readonly opened = new Map<string, number>();
  private size = 0;

  constructor(
    definition: Definition,
    private readonly scenario: Scenario,
    surroundings: Surroundings = openSurroundings,
  ) {
    const start = parseInstant(scenario.startAt)?.getTime() ?? DEFAULT_START;
    const id = simulatedId(0, 1);
    const correlationId = scenario.event?.correlationId ?? scenario.correlationId ?? id;
    const patient = scenario.event?.patient ?? scenario.patient ?? null;
    const event =
      scenario.event && eventFactOf(simulatedId(0, 2), start, { correlationId, patient, ...scenario.event });
    const execution = { id, workflowKey: definition.key, correlationId, patient, siteId: event?.siteId ?? null };
    const references = scenario.event?.references;
    const facts = {
      event: event ?? null,
      input: scenario.input ?? null,
      execution: { ...execution, ...(references && { references }) },
    };
    const timeZone = scenario.timeZone ?? surroundings.timeZone;
    const usual = surroundings.calendar(definition.calendar, scenario.event?.siteId ?? null);
    const hours = scenario.calendar ? { key: usual.definition.key, ...scenario.calendar } : usual.definition;
    const calendar = (this.calendar = calendarIn(scenario.timeZone ?? usual.timeZone, hours));
    const host = (this.host = new Host(definition, facts, start, {
      ...surroundings,
      timeZone,
      calendar: () => calendar,
    }));
    this.startedAt = start;
    this.stopAt = calendar.add(start, scenario.stopAfter);
    this.triggered = !event || triggers(definition, event, surroundings);
    for (const { after, ...fields } of scenario.events) this.schedule(after, () => host.publish(fields));
    if (scenario.cancelAfter !== undefined) this.schedule(scenario.cancelAfter, () => host.cancel());
  }

  /** Gives false once nothing more will happen. If the surroundings throw Unloaded, nothing has changed. */
  move(): boolean {
    const { host, agenda } = this;
    if (!this.triggered || host.finished) return false;
    if (!host.progress || host.inbox.length > 0 || host.progress.status === 'RUNNING') return this.takeTurn();
    const wakeAt = host.progress.wakeAt ?? Infinity;
    const next = Math.min(wakeAt, agenda[0]?.at ?? Infinity);
    if (next === Infinity) return false;
    host.now = Math.min(next, this.stopAt);
    if (next > this.stopAt) return false;
    if (next < wakeAt) {
      agenda.shift()?.happen();
      return true;
    }
    // Whatever comes at the very moment of a timeout is in time, so the turn must see all of it.
    while (agenda[0]?.at === next) agenda.shift()?.happen();
    return host.inbox.length > 0 || this.takeTurn();
  }

  result(): SimulationResult {
    const { host, startedAt, calendar } = this;
    const { status = null, output = null, error = null } = host.progress ?? {};
    const [steps, effects] = [[...host.runs.values()], [...host.effects.values()]];
    return { status, output, error, startedAt, elapsedMs: host.now - startedAt, steps, effects, calendar };
  }

  private takeTurn(): true {
    const { host } = this;
    const signals = host.inbox.slice(0, host.progress?.wakeAt === host.now ? undefined : SIGNALS_PER_TURN);
    const turn = host.prepare({ fuel: FUEL_PER_TURN, signals });
    for (const { input, output } of turn.progress.checkpoints) this.size += JSON.stringify([input, output]).length;
    if (this.size > limits.simulationBytes) throw tooLong(`${formatBytes(limits.simulationBytes)} of step data`);
    for (const effect of turn.commit()) this.scriptReplyTo(effect);
    if (host.runs.size > limits.simulationStepRuns) throw tooLong(`${limits.simulationStepRuns} step runs`);
    return true;
  }

  private scriptReplyTo(effect: Effect): void {
    const { stepId, kind } = effect;
    if (!Object.hasOwn(this.scenario.replies, stepId)) {
      // The ledger always answers a step that does not wait, and an empty one says no.
      const output = { granted: false, reason: 'NO_CONSENT', consentIds: [] };
      if (kind === 'CONSENT' && !effect.details.wait) this.host.answer(effect, { ok: true, output });
      return;
    }
    const script = required(this.scenario.replies[stepId], 'a script');
    const count = this.opened.get(stepId) ?? 0;
    this.opened.set(stepId, count + 1);
    const reply = Array.isArray(script) ? script[count] : script;
    if (reply === undefined || reply === 'none') return;
    this.schedule(reply.after ?? '0s', () => this.host.answer(effect, replyOf(reply, kind)));
  }

  private schedule(after: string, happen: () => void): void {
    const at = this.calendar.add(this.host.now, after);
    this.agenda.splice(this.agenda.findLastIndex((earlier) => earlier.at <= at) + 1, 0, { at, happen });
  }
}

function triggers({ trigger }: Definition, event: JsonObject, { decision }: Surroundings): boolean {
  const named = (globs: string[] | undefined) => typeof event.type === 'string' && matchesAny(globs, event.type);
  if (!named(trigger?.event) || named(trigger?.at?.cancelOn)) return false;
  try {
    return !trigger?.when || evaluate(trigger.when, { event, trigger: event }, undefined, deciderOf(decision));
  } catch (error) {
    if (!(error instanceof StepError)) throw error;
    throw new AppError(
      error.code === 'limit_exceeded' ? error.code : 'decision_failed',
      `trigger.when: ${error.message}`,
    );
  }
}

/** Runs a definition through a scenario, touching nothing. Throws `limit_exceeded` if it grows too large. */
export function simulate(definition: Definition, scenario: Scenario, surroundings?: Surroundings): SimulationResult {
  const simulation = new Simulation(definition, scenario, surroundings);
  while (simulation.move());
  return simulation.result();
}
