import { describeProblem } from '../../core/workflows/checks.js';
import type { Problem } from '../../engine/definition/problems.js';
import { matchesGlob } from '../../engine/globs.js';
import { didYouMean } from '../../lib/text.js';
import type { Run } from './run.js';

/** The server checks a file against what it has now, and so misses what the same run is about to give it. */

/** How its checks say that something is missing, by the label of the kind. */
const wordings: [label: string, wording: RegExp][] = [
  ['event type', /^No registered event type matches "(.+)"\.$/],
  ['event type', /"(.+?)" is not a registered event type/],
  ['notification channel', /^The channel (\w+) is not set up/],
  ['reference kind', /^There is no kind of reference "(.+?)"/],
  ...['role', 'recipient', 'purpose', 'calendar', 'connection', 'form', 'decision', 'SLA', 'workflow'].map(
    (label): [string, RegExp] => [label, new RegExp(`there is no ${label} "(.+?)"`, 'i')],
  ),
];

function isSupplied(label: string, wanted: string, names: string[]): boolean {
  if (label === 'event type') return names.some((name) => matchesGlob(wanted, name));
  return names.includes(label === 'notification channel' ? wanted.toUpperCase() : wanted);
}

/** Those that will still hold once the whole run has been applied, as text. */
export function standing(findings: Problem[], run: Run): string[] {
  return findings.flatMap((finding) => {
    for (const [label, wording] of wordings) {
      const wanted = wording.exec(finding.message)?.[1];
      if (wanted === undefined) continue;
      const names = run.declared(label).map(({ name }) => name);
      if (isSupplied(label, wanted, names)) return [];
      return describeProblem({ ...finding, suggestion: didYouMean(wanted, names).trim() || finding.suggestion });
    }
    return describeProblem(finding);
  });
}

/** An edit lock would refuse the publishing, halfway through the run. */
export async function lockProblems(run: Run, kind: 'WORKFLOW' | 'DECISION', key: string): Promise<string[]> {
  type Lock = { kind: string; key: string; held: boolean; mine: boolean };
  const locks = await run.list<Lock>('editLocks', 'kind key held mine');
  return locks.some((lock) => lock.kind === kind && lock.key === key && lock.held && !lock.mine)
    ? [`Someone else is editing the ${kind.toLowerCase()} "${key}". Wait for them, or call takeOverEditLock.`]
    : [];
}
