import { auditChainVerifies } from './audit.js';
import { deliveriesArrived, nothingDisclosed } from './deliveries.js';
import type { Evidence } from './evidence.js';
import { subscribersMissedNothing } from './subscribers.js';
import { eventsFinished, noTaskDoubled } from './work.js';

const statements = [
  eventsFinished,
  noTaskDoubled,
  deliveriesArrived,
  nothingDisclosed,
  subscribersMissedNothing,
  auditChainVerifies,
];

export interface Verdict {
  title: string;
  detail: string;
  /** Empty if it passed. */
  problems: string[];
}

export function judge(evidence: Evidence): Verdict[] {
  return statements.map(({ claim, violations, witnesses }) => {
    const counts = Object.entries(witnesses(evidence));
    const untested = counts.filter(([, count]) => count === 0).map(([what]) => `Not shown, for want of: ${what}`);
    const detail = counts.map(([what, count]) => `${what}: ${count}`).join(', ');
    return { title: claim, detail, problems: [...violations(evidence), ...untested] };
  });
}

/** Tests the checker on evidence that has passed: each planted fault must fail its own statement, and no other. */
export function judgePlants(evidence: Evidence): Verdict[] {
  return statements.flatMap(({ claim, plants }) =>
    Object.entries(plants).map(([name, plant]) => {
      const spoiled = { ...evidence, ...plant(evidence) };
      const failed = statements
        .filter(({ violations }) => [...violations(spoiled)].length > 0)
        .map((each) => each.claim);
      const detail = `fails: ${failed.join('; ') || 'nothing'}`;
      return {
        title: `Planted: ${name}`,
        detail,
        problems: failed.join() === claim ? [] : [`Only "${claim}" should fail`],
      };
    }),
  );
}
