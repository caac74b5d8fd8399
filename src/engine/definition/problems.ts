import type { Missing, Mistake, Path } from '../mistakes.js';

/** A mistake at its place in a file. Lines and columns count from 1, and the path of the whole file is empty. */
export type Problem = {
  line: number;
  column: number;
  path: string;
  message: string;
  suggestion?: string;
  code: 'invalid_input' | 'limit_exceeded';
  missing?: Missing;
};

/** A path that is not in the file, such as that of a missing field, gives the nearest place that is. */
export type Locate = (path: Path, message: string, suggestion?: string) => Problem;

export const MAX_PROBLEMS = 50;

export function place(mistake: Mistake, locate: Locate): Problem {
  const { path = [], message, suggestion, code = 'invalid_input', missing } = mistake;
  return { ...locate(path, message, suggestion), code, ...(missing && { missing }) };
}

export function firstInFileOrder(problems: Problem[]): Problem[] {
  return problems.toSorted((a, b) => a.line - b.line || a.column - b.column).slice(0, MAX_PROBLEMS);
}
