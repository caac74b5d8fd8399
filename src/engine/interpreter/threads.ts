import { required } from '../../lib/collections.js';
import type { Json } from '../../lib/json.js';
import { limits } from '../../lib/limits.js';
import { makeStorable, truncate } from '../../lib/text.js';
import { findStep } from '../definition/walk.js';
import { assertDisclosable } from '../disclosure.js';
import type { Failure } from '../protocol.js';
import { defaultRetryPolicy, retryTime } from '../retry.js';
import type { Frame, Stashed } from '../state.js';
import { stepTypeOf } from '../steps/index.js';
import { type Done, done, type Step, StepError, Stop } from '../steps/step-type.js';
import { ActiveStep } from './active-step.js';
import type { Ledger } from './ledger.js';
import type { Place } from './place.js';
import { takeTally } from './repeats.js';
import { skip } from './skip.js';

const MAX_MESSAGE_LENGTH = 2000;

/** A step has failed for good. This passes up through the steps around it, which may retry or handle it unless it is fatal. */
export class Failed extends Error {
  constructor(
    readonly failure: Failure,
    readonly fatal = false,
  ) {
    super(failure.message);
  }
}

export function failureOf({ code, message, transient, retryAfterMs }: StepError, stepId?: string): Failure {
  // Steps read a failure as JSON, which has no undefined.
  return {
    code,
    message: makeStorable(truncate(message, MAX_MESSAGE_LENGTH)),
    ...(stepId !== undefined && { stepId }),
    ...(transient !== undefined && { transient }),
    ...(retryAfterMs !== undefined && { retryAfterMs }),
  };
}

/** Takes a list of steps as far as it can go; gives its last step's output once it has ended. */
export function advanceThread(ledger: Ledger, place: Place, steps: readonly Step[]): Done | undefined {
  const { thread } = place;
  if (!thread.output) {
    let output: Stashed<Json> | undefined = { value: null };
    for (const step of steps.slice(
      Math.max(
        0,
        steps.findIndex(({ id }) => id === thread.at),
      ),
    )) {
      thread.at = step.id;
      output = advanceStep(ledger, place, step);
      if (!output) return undefined;
    }
    thread.output = output;
  }
  return done(ledger.pages.recall(thread.output));
}

/** A step goes from attempt to attempt, then perhaps through `onError`. Gives its output once the thread may move on. */
function advanceStep(ledger: Ledger, place: Place, step: Step): Stashed<Json> | undefined {
  for (;;) {
    const previous = place.thread.frame;
    const { failure, retryAt } = previous ?? {};
    if (retryAt !== undefined && !ledger.reached(retryAt)) {
      ledger.retrying = true;
      return undefined;
    }
    const starts = !previous || retryAt !== undefined;
    if (starts && !ledger.mayStart()) return undefined;
    const frame = starts ? newFrame(ledger, place, step, previous) : previous;
    const active = new ActiveStep(ledger, place, step, (place.thread.frame = frame), advanceThread);
    if (failure && !starts) return handle(active, failure);
    const skipped = previous ? undefined : skip(active);
    if (skipped) return skipped;

    try {
      const outcome = starts ? start(active) : resume(active);
      if (!outcome) return undefined;
      cutShortInside(active);
      return active.complete(outcome.output);
    } catch (error) {
      if (error instanceof Stop) {
        cutShortInside(active);
        active.complete(error.output);
      }
      if (error instanceof StepError) fail(active, failureOf(error, step.id), { own: true });
      else if (error instanceof Failed && !error.fatal) fail(active, error.failure, { own: false });
      else throw error;
    }
  }
}

function newFrame(ledger: Ledger, place: Place, step: Step, previous: Frame | undefined): Frame {
  const { turn, state } = ledger;
  if (++state.stepCount > limits.stepRunsPerExecution) {
    const message = `The execution has run more than ${limits.stepRunsPerExecution} steps.`;
    throw new Failed({ code: 'limit_exceeded', message, stepId: step.id, transient: false }, true);
  }
  const frame: Frame = { runId: turn.newId(), attempt: (previous?.attempt ?? 0) + 1, startedAt: turn.now };
  if (previous && stepTypeOf(step).blocks) frame.tally = takeTally(ledger, `${place.prefix}${step.id}/`);
  if (step.timeout !== undefined && !stepTypeOf(step).ownsTimeout)
    frame.timeoutAt = ledger.calendar.add(turn.now, step.timeout);
  return frame;
}

function start(active: ActiveStep): Done | undefined {
  active.checkpoint({ isNew: true });
  const { step, ledger } = active;
  const type = stepTypeOf(step);
  if (type.outbound)
    assertDisclosable(step, active.world, {
      definition: ledger.definition,
      facts: active.facts,
      spend: active.budget(),
    });
  const started = type.start(step, active);
  if (!('memory' in started)) return started;
  active.frame.memory = started.memory;
  return resume(active);
}

function resume(active: ActiveStep): Done | undefined {
  const { step, frame } = active;
  const type = stepTypeOf(step);
  const outcome = type.resume?.(step, frame.memory, active);
  if (outcome || frame.timeoutAt === undefined || !active.reached(frame.timeoutAt)) return outcome;
  const late = answerInHand(active);
  if (late) return late;
  throw new StepError('timed_out', `The step did not end within ${step.timeout}.`, type.retriesByDefault);
}

function fail(active: ActiveStep, failure: Failure, { own }: { own: boolean }): void {
  const { step, frame, ledger } = active;
  cutShortInside(active);
  // However it failed, what it has open must close. A failure that came as a reply has closed it already.
  if (own && frame.memory !== undefined && active.reply?.ok !== false) stepTypeOf(step).abandon?.(frame.memory, active);
  active.endRun('FAILED', null, failure);
  const policy =
    step.retry ?? (own && failure.transient && stepTypeOf(step).retriesByDefault ? defaultRetryPolicy : undefined);
  const retries = policy && failure.transient !== false && frame.attempt < policy.attempts;
  if (!retries && (step.onError ?? 'fail') === 'fail') {
    delete active.place.thread.frame;
    throw new Failed(failure);
  }
  Object.assign(frame, { failure, failedAt: active.now, memory: undefined, threads: undefined });
  const failed = { attempt: frame.attempt, now: active.now, retryAfterMs: failure.retryAfterMs };
  if (retries) frame.retryAt = retryTime(policy, failed, ledger.calendar, ledger.turn.random());
  else active.setResult({ status: 'FAILED', output: { value: null }, error: failure });
}

/** The handler's last output stands in for the step's. A failure in the handler goes to the steps around it. */
function handle(active: ActiveStep, failure: Failure): Stashed<Json> | undefined {
  const { onError } = active.step;
  const handled = Array.isArray(onError) ? active.advance('onError', onError) : done();
  if (!handled) return undefined;
  const error = { ...failure, handled: true };
  active.endRun('FAILED', handled.output, error);
  return active.pass(handled.output, error);
}

/**
 * A person or a worker may have finished a step in the moment before it is cut short, and was told that it counted.
 * So it does count, and is compensated if need be.
 */
function answerInHand(active: ActiveStep): Done | undefined {
  const { ledger, step, frame } = active;
  const { delivery, fuel } = ledger;
  if (frame.failure || frame.threads || stepTypeOf(step).overhears) return undefined;
  // The reply that this pass carries may not have come as far as its step.
  const answer = [delivery, ...ledger.undelivered, ...(ledger.turn.backlog?.answers ?? [])].find(
    (given) => given?.runId === frame.runId && given.reply.ok,
  );
  if (!answer) return undefined;
  ledger.delivery = answer;
  ledger.fuel = 0;
  try {
    return stepTypeOf(step).resume?.(step, frame.memory, active);
  } catch (error) {
    if (error instanceof StepError) return undefined;
    throw error;
  } finally {
    Object.assign(ledger, { delivery, fuel });
  }
}

function cutShortInside(active: ActiveStep): void {
  for (const place of active.innerPlaces()) cutShort(active.ledger, place);
}

/** Closes the step that a thread has open, and all that is open inside it. */
export function cutShort(ledger: Ledger, place: Place): void {
  const { frame, at } = place.thread;
  if (!frame) return;
  ledger.cutShort = true;
  const step = required(findStep(ledger.definition.steps, at), 'an open step');
  const active = new ActiveStep(ledger, place, step, frame, advanceThread);
  const late = answerInHand(active);
  if (late) return void active.complete(late.output);
  cutShortInside(active);
  delete place.thread.frame;
  if (frame.failure) return;
  stepTypeOf(step).abandon?.(frame.memory, active);
  active.endRun('CANCELLED');
}
