import { CircleCheck, CircleX, TriangleAlert } from 'lucide-react';

import { plural } from '../../ui/format';
import { Failure } from '../../ui/states';
import type { Check, Problem } from './use-check';

export function Problems({ check, onPick }: { check: Check; onPick: (problem: Problem) => void }) {
  const { source, problems, error, retry } = check;
  const warnings = problems.filter(({ warning }) => warning).length;
  const mistakes = problems.length - warnings;
  const counts = [mistakes && plural(mistakes, 'problem'), warnings && plural(warnings, 'warning')].filter(Boolean);
  return (
    <section className="editor-problems" aria-label="Problems">
      {error ? (
        <Failure error={error} retry={retry} />
      ) : (
        <p role="status" className="row muted">
          {source !== undefined && problems.length === 0 && <CircleCheck aria-hidden className="tone-good" />}
          {source === undefined ? 'Checking…' : counts.join(', ') || 'No problems'}
        </p>
      )}
      {problems.map((problem, index) => (
        <button key={index} type="button" onClick={() => onPick(problem)}>
          {problem.warning ? (
            <TriangleAlert role="img" aria-label="Warning" className="tone-warn" />
          ) : (
            <CircleX role="img" aria-label="Problem" className="tone-bad" />
          )}
          <span className="muted">Line {problem.line}</span> <span>{problem.message}</span>
        </button>
      ))}
    </section>
  );
}
