import { useEffect, useMemo, useState } from 'react';

import { fieldsOf } from '../../api/json';
import { useQuery } from '../../api/use-query';
import { CheckWorkflowSourceDocument, type SourceProblemFragment } from '../../generated/graphql';
import { read, spanOf } from './document';

const PAUSE_MS = 300;

export interface Problem {
  line: number;
  column: number;
  path: string;
  message: string;
  warning: boolean;
}

export interface Check {
  /** The text that `problems` are of. It lags while the person types. */
  source: string | undefined;
  problems: Problem[];
  error: Error | undefined;
  retry: () => void;
}

const worded = (warning: boolean) => (problem: SourceProblemFragment) => ({
  ...problem,
  message: [problem.message, problem.suggestion].filter(Boolean).join(' '),
  warning,
});

/** Under another key, it would be published as another workflow. */
export function renamed(source: string, key: string): Problem[] {
  const model = read(source);
  const written = fieldsOf(model?.definition).key;
  if (!model || typeof written !== 'string' || written === key) return [];
  const line = source.slice(0, spanOf(model, ['key'])?.from).split('\n').length;
  const message = `The key must stay "${key}". For another key, make a new workflow.`;
  return [{ line, column: 1, path: 'key', message, warning: false }];
}

/** What the server finds in the text, asked whenever the typing pauses. */
export function useCheck(text: string, key: string): Check {
  const [source, setSource] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSource(text), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  const { data, error, reload } = useQuery(CheckWorkflowSourceDocument, { source });

  const [last, setLast] = useState<{ source: string; data: NonNullable<typeof data> }>();
  if (data && data !== last?.data) setLast({ source, data });
  const problems = useMemo(() => {
    if (!last) return [];
    const found = last.data.checkWorkflow;
    return [...renamed(last.source, key), ...found.problems.map(worded(false)), ...found.warnings.map(worded(true))];
  }, [last, key]);
  return { source: last?.source, problems, error, retry: reload };
}
