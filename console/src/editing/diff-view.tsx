import './diff.css';

import { structuredPatch, type StructuredPatchHunk } from 'diff';
import { Equal } from 'lucide-react';
import { useMemo } from 'react';

import { plural } from '../ui/format';
import { Empty } from '../ui/states';

const MAX_LINES = 3000;
const TIMEOUT_MS = 1000;

interface Line {
  sign: string;
  text: string;
  before?: number;
  after?: number;
}

function linesOf({ lines, oldStart: before, newStart: after }: StructuredPatchHunk): Line[] {
  return lines.map((line) => {
    const sign = line.charAt(0);
    const numbers = { before: sign === '+' ? undefined : before++, after: sign === '-' ? undefined : after++ };
    return { sign, text: line.slice(1), ...numbers };
  });
}

const ended = (text: string) => text && `${text.trimEnd()}\n`;

/** The lines that differ, with three on either side. */
export function DiffView({ label, before, after }: { label: string; before: string; after: string }) {
  const hunks = useMemo(() => {
    const options = { context: 3, timeout: TIMEOUT_MS, stripTrailingCr: true };
    return structuredPatch('', '', ended(before), ended(after), '', '', options)?.hunks.map(linesOf);
  }, [before, after]);
  if (!hunks) return <Empty title="They differ too much to compare" />;
  if (hunks.length === 0) return <Empty icon={Equal} title="No differences" />;

  const lines = hunks.flatMap((hunk, index) => (index === 0 ? hunk : [undefined, ...hunk]));
  const count = (sign: string) => lines.filter((line) => line?.sign === sign).length;
  return (
    <div className="diff">
      <p className="muted">
        {plural(count('+'), 'line')} added, {count('-')} removed
        {lines.length > MAX_LINES && `. Only the first ${plural(MAX_LINES, 'line')} are shown.`}
      </p>
      <div role="group" aria-label={label} tabIndex={0}>
        {lines.slice(0, MAX_LINES).map((line, index) => {
          if (!line) return <hr key={index} />;
          const Text = line.sign === '+' ? 'ins' : line.sign === '-' ? 'del' : 'span';
          return (
            <div key={index} className="diff-line">
              <small aria-hidden>{line.before}</small>
              <small aria-hidden>{line.after}</small>
              <b>{line.sign}</b>
              <Text>{line.text}</Text>
            </div>
          );
        })}
      </div>
    </div>
  );
}
