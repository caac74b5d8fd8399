import fc from 'fast-check';

/** Generated lists of steps. They are made without IDs, so that they shrink freely, and are labelled afterwards. */

export type Draft = { type: string; [field: string]: unknown };

const delay = fc.constantFrom('0s', '1s', '2s', '5s');
const sometimes = <Value>(value: fc.Arbitrary<Value>, oneIn: number) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: oneIn - 1 }, { arbitrary: value, weight: 1 });

/** Large enough to be kept in a page. */
const BULK = 'x'.repeat(3000);
const READS = '$reads';

/**
 * `calm` steps have one outcome whatever the timing: no races, time limits or failures of their own. `undoing` steps
 * make up a compensation.
 */
function blocks({ calm, undoing }: { calm: boolean; undoing: boolean }, depth: number): fc.Arbitrary<Draft[]> {
  const wild = <Value>(value: fc.Arbitrary<Value>, oneIn: number) =>
    calm ? fc.constant(undefined) : sometimes(value, oneIn);
  const step = (type: string, fields: Record<string, fc.Arbitrary<unknown>> = {}, fixed: object = {}) =>
    fc.record(fields).map((given): Draft => ({ type, ...given, ...fixed }));
  const job = step('job', {}, { queue: 'work', input: READS });
  const kinds = [
    job,
    job,
    step('task', { wait: fc.boolean(), detach: sometimes(fc.boolean(), 3) }, { title: READS }),
    step('workflow', { wait: fc.boolean(), detach: sometimes(fc.boolean(), 3) }, { workflow: 'child', input: READS }),
    step('approval', {}, { approvers: [{ role: 'admin' }], title: READS }),
    step('notify', {}, { role: 'admin', title: READS }),
    step('emit', {}, { event: calm ? 'sent' : 'ping', payload: { reads: READS } }),
    step('set', { values: fc.record({ n: fc.nat(9), bulk: fc.constantFrom('', BULK) }) }),
    step('sleep', { for: delay }),
    step('waitForEvent', {}, { event: 'ping' }),
    ...(calm ? [] : [step('fail', { transient: sometimes(fc.boolean(), 2) }, { message: 'No.' })]),
    ...(calm || depth > 1 ? [] : [step('stop')]),
  ];
  const block = depth > 0 ? blocks({ calm, undoing }, depth - 1) : undefined;
  if (block) {
    const when = fc.boolean().map((value) => ({ fact: 'input', operator: 'equal', value }));
    const join = fc.constantFrom('all', calm ? 'all' : 'first');
    const parallel = step('parallel', { branches: fc.array(block, { minLength: 1, maxLength: 3 }), join });
    const items = fc.constantFrom([], ['a'], ['a', BULK], ['a', 'b', 'c']);
    kinds.push(
      parallel,
      parallel,
      parallel,
      step('condition', { when, then: block, else: block }),
      step('forEach', { items, steps: block, concurrency: fc.integer({ min: 1, max: 3 }) }),
      step('repeat', { steps: block, max: fc.integer({ min: 1, max: 2 }), until: sometimes(when, 3) }),
    );
    if (!calm) {
      kinds.push(
        step('parallel', { branches: fc.tuple(fc.tuple(step('sleep', { for: delay })), fc.tuple(job)), join }),
        step('waitForEvent', { onTimeout: block, timeout: delay }, { event: 'ping' }),
        step('approval', { onRejected: block }, { approvers: [{ role: 'admin' }] }),
      );
    }
  }
  const common = fc.record({
    retry: sometimes(fc.record({ attempts: fc.integer({ min: 1, max: 3 }), delay }), 4),
    timeout: wild(delay, 5),
    onError: wild(fc.oneof(fc.constant('continue'), block ?? fc.constant('fail')), 3),
    compensate: undoing ? fc.constant(undefined) : sometimes(blocks({ calm, undoing: true }, Math.min(depth, 1)), 3),
  });
  const whole = fc.tuple(common, fc.oneof(...kinds)).map(([shared, own]) => ({ ...shared, ...own }));
  return fc.array(whole, { minLength: depth === 2 ? 2 : 0, maxLength: depth === 2 ? 5 : undoing ? 2 : 3 });
}

const nested = ['then', 'else', 'steps', 'onTimeout', 'onRejected', 'onError'];

/** Gives each step an ID, and has it read the output of all that surely ran before it, nested steps included. */
function label(drafts: Draft[]): Draft[] {
  let count = 0;
  function visit(block: Draft[], before: string[]): { steps: Draft[]; ids: string[] } {
    const ids: string[] = [];
    const steps = block.map((draft) => {
      const id = `${draft.type}${++count}`;
      const seen = [...before, ...ids];
      const reads = seen.map((other) => `{{ steps.${other}.output.n }}{{ steps.${other}.output.payload.n }}`);
      const text = `{{ index }}:${reads.join()}`;
      const step: Draft = { id, ...JSON.parse(JSON.stringify(draft).replaceAll(READS, text)) };
      const enter = (inner: Draft[]) => {
        const visited = visit(inner, seen);
        ids.push(...visited.ids);
        return visited.steps;
      };
      for (const key of nested) if (Array.isArray(draft[key])) step[key] = enter(draft[key]);
      if (Array.isArray(draft.branches)) step.branches = draft.branches.map(enter);
      ids.push(id);
      // The first step of each compensation shows when its turn came.
      if (Array.isArray(draft.compensate))
        step.compensate = visit([{ type: 'set', values: {} }, ...draft.compensate], [id]).steps;
      return step;
    });
    return { steps, ids };
  }
  return visit(drafts, []).steps;
}

export const anySteps = blocks({ calm: false, undoing: false }, 2).map(label);
export const calmSteps = blocks({ calm: true, undoing: false }, 2).map(label);

/** Gives whole numbers below a bound. */
export type Dice = (below: number) => number;

export function diceFrom(seed: number): Dice {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}
