import { describeProblem } from '../../core/versioned/sources.js';
import type { Problem } from '../../engine/definition/problems.js';
import { matchesGlob } from '../../engine/globs.js';
import type { ConfigurationKind } from '../../engine/mistakes.js';
import { didYouMean } from '../../lib/text.js';
import type { Run } from './run.js';

const labels: Record<ConfigurationKind, string> = {
  CALENDAR: 'calendar',
  CONNECTION: 'connection',
  DECISION: 'decision',
  EVENT_TYPE: 'event type',
  FORM: 'form',
  NOTIFICATION_CHANNEL: 'notification channel',
  PURPOSE: 'purpose',
  RECIPIENT: 'recipient',
  REFERENCE_KIND: 'reference kind',
  ROLE: 'role',
  SLA: 'SLA',
  WORKFLOW: 'workflow',
};

/**
 * The server checks a file against what it has now, and so misses what the same run is about to give it. These are the
 * findings that will still hold once the whole run has been applied, as text.
 */
export function standing(findings: Problem[], run: Run): string[] {
  return findings.flatMap((finding) => {
    if (!finding.missing) return describeProblem(finding);
    const { kind, name: wanted } = finding.missing;
    const names = run.declared(labels[kind]).map(({ name }) => name);
    if (names.some((name) => (kind === 'EVENT_TYPE' ? matchesGlob(wanted, name) : name === wanted))) return [];
    return describeProblem({ ...finding, suggestion: didYouMean(wanted, names).trim() || finding.suggestion });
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
