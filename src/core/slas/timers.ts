import { and, eq, isNull } from 'drizzle-orm';

import { oneOfIfGiven } from '../../db/conditions.js';
import { executions, slaClocks, tasks } from '../../db/tables/index.js';
import { evaluate } from '../../engine/conditions.js';
import { DATE_FORMS } from '../../engine/dates.js';
import { alsoAbout } from '../../engine/exposure.js';
import { matchesAny } from '../../engine/globs.js';
import { type ClockAction, clockActions, keyTemplate, type SlaDefinition } from '../../engine/slas/definition.js';
import { StepError } from '../../engine/steps/step-type.js';
import { renderText } from '../../engine/templates.js';
import { limits } from '../../lib/limits.js';
import type { Live } from '../calendars/catalog.js';
import type { SystemWork } from '../catalog.js';
import { deciderFor } from '../decisions/evaluations.js';
import { eventFact, type EventRow, exposureOf, findEvent } from '../events/events.js';
import { hasUntakenSignal } from '../executions/signals.js';
import { tellAdmins } from '../notifications/notifications.js';
import { setTimer, type TimerOf } from '../timers/timers.js';
import type { Clock } from './clocks.js';
import { awaitMilestone, moveClock, type Origin, passMilestones, planClock, slaOf, startClock } from './movement.js';

type Sla = Live<SlaDefinition>;

const MAX_KEY_LENGTH = 255;
const isOpen = isNull(slaClocks.closedAt);

function openClocks({ orm }: SystemWork, key: string, slas?: string[]): Promise<Clock[]> {
  return orm
    .select()
    .from(slaClocks)
    .where(and(eq(slaClocks.key, key), isOpen, oneOfIfGiven(slaClocks.slaKey, slas)));
}

/** Once for each SLA in a turn, so that a storm of such events does not bury the admins. */
function complain(work: SystemWork, { key }: Sla, cause: string, why: string): void {
  work.once(`unreadable ${key}`, () => tellAdmins(work, `The SLA ${key} could not be applied`, `${cause}: ${why}`));
}

const NO_DATE = `"from" must come to ${DATE_FORMS}.`;

/**
 * The first firing only goes to the back of the queue. So whatever is already on its way to this clock comes first,
 * such as an event from SQL that has yet to be accepted, or a step that an answer is about to wake.
 */
export async function checkClock(work: SystemWork, timer: TimerOf<'checkClock'>): Promise<void> {
  const isAwaited = and(eq(slaClocks.id, timer.id), eq(slaClocks.checkAt, new Date(timer.at)));
  const [clock] = await work.orm.select().from(slaClocks).where(isAwaited);
  if (!clock) return;
  if (timer.upTo === undefined) return setTimer(work, { ...timer, upTo: work.now.getTime() });
  // Another worker's timers can come between an answer and the turn of the execution that it is for.
  if (await hasUntakenSignal(work, timer.at)) return setTimer(work, timer);
  awaitMilestone(work, await passMilestones(work, clock, timer.upTo));
}

async function originOf({ orm }: SystemWork, timer: TimerOf<'moveClocks'>): Promise<Origin | undefined> {
  const { key, taskId = null } = timer;
  const [task] = taskId === null ? [] : await orm.select().from(tasks).where(eq(tasks.id, taskId));
  const executionId = timer.executionId ?? task?.executionId ?? null;
  const { sensitivity, patients, siteId, correlationId, depth } = executions;
  const [execution] =
    executionId === null
      ? []
      : await orm
          .select({ sensitivity, patients, siteId, correlationId, depth })
          .from(executions)
          .where(eq(executions.id, executionId));
  const links = { key, taskId, executionId, eventId: null };
  if (!task) return execution && { ...execution, ...links };
  const exposure = alsoAbout(task.patient, { sensitivity: task.sensitivity, patients: execution?.patients ?? [] });
  return { correlationId: task.id, depth: 0, ...execution, ...exposure, siteId: task.siteId, ...links };
}

/** For a task, an execution or an `sla` step. */
export async function moveClocks(work: SystemWork, timer: TimerOf<'moveClocks'>): Promise<void> {
  const { action, key, slas, at } = timer;
  const clocks = await openClocks(work, key, slas);
  if (action !== 'start' && clocks.length === 0) return;
  const origin = await originOf(work, timer);
  if (action !== 'start') {
    const byHold = timer.taskId !== undefined && (action === 'pause' || action === 'resume');
    for (const clock of clocks) {
      // A clock that events started may have a task's ID for its key, and still not be that task's.
      if (timer.taskId !== undefined && clock.taskId === null) continue;
      if (!byHold || slaOf(work.catalog, clock).definition.pauseOnHold)
        await moveClock(work, clock, action, at, origin);
    }
    return;
  }
  for (const slaKey of slas ?? []) {
    const sla = work.catalog.timing.slas.current.get(slaKey);
    if (!sla || !origin || clocks.some((clock) => clock.slaKey === slaKey)) continue;
    const clock = planClock(work, sla, origin, timer);
    if (clock) startClock(work, clock);
    else complain(work, sla, `Execution ${origin.executionId}`, NO_DATE);
  }
}

/** The key of the clock that the event bears on by this rule, if it meets the rule. */
function keyBy(work: SystemWork, { definition }: Sla, action: ClockAction, event: EventRow): string | undefined {
  const rule = definition[action];
  if (!rule || !matchesAny(rule.event, event.type)) return undefined;
  const facts = { event: eventFact(event) };
  if (rule.when && !evaluate(rule.when, facts, undefined, deciderFor(work, work.catalog, event, 'SLA')))
    return undefined;
  const key = renderText(keyTemplate(rule.match ?? definition.match, 'event'), facts);
  if (key.trim() !== '' && key.length <= MAX_KEY_LENGTH) return key;
  // No clock has such a key, so only a start is lost.
  if (action !== 'start') return undefined;
  throw new StepError('invalid_input', `"match" must come to text of 1 to ${MAX_KEY_LENGTH} characters.`);
}

async function startBy(work: SystemWork, sla: Sla, event: EventRow, key: string, at: number): Promise<void> {
  const { from, restart } = sla.definition.start ?? {};
  const [open] = await openClocks(work, key, [sla.key]);
  if (open && !restart) return;
  const { id: eventId, siteId, correlationId } = event;
  const depth = event.lineage?.depth ?? 0;
  if (depth > limits.causationDepth) throw new StepError('causation_depth_exceeded', 'It is probably part of a loop.');
  const origin = { ...exposureOf(event), key, eventId, siteId, correlationId, depth, taskId: null, executionId: null };
  const date = from === undefined ? null : renderText(from, { event: eventFact(event) });
  const clock = planClock(work, sla, origin, { at, from: date });
  if (!clock) throw new StepError('invalid_input', NO_DATE);
  if (open) await moveClock(work, open, 'cancel', at);
  startClock(work, clock);
}

export async function followSlaEvent(work: SystemWork, { eventId }: TimerOf<'followSlaEvent'>): Promise<void> {
  const event = await findEvent(work, eventId);
  if (!event) return;
  const at = Math.min(event.occurredAt.getTime(), event.createdAt.getTime());
  for (const action of clockActions) {
    for (const sla of work.catalog.timing.slas[action === 'start' ? 'current' : 'inUse'].values()) {
      try {
        const key = keyBy(work, sla, action, event);
        if (key === undefined) continue;
        if (action === 'start') {
          await startBy(work, sla, event, key, at);
          continue;
        }
        // Each clock goes by the rules of the version that it began with.
        const [clock] = await openClocks(work, key, [sla.key]);
        if (clock?.slaId === sla.id) await moveClock(work, clock, action, at, exposureOf(event));
      } catch (error) {
        if (!(error instanceof StepError)) throw error;
        complain(work, sla, `Event ${event.id}`, error.message);
      }
    }
  }
}
