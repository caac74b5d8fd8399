import { createContext, use } from 'react';

import { formatPath, type Path } from '../../graph/paths';
import { type Edit, remove, setValue } from './edits';
import { valueAt } from './schema';
import type { Names } from './starters';
import type { Problem } from './use-check';

export interface Editing {
  definition: unknown;
  names: Names;
  problems: Problem[];
  apply: (edit: Edit) => void;
}

export const EditingContext = createContext<Editing | undefined>(undefined);

/** One value of the definition. */
export function useValue(path: Path) {
  const editing = use(EditingContext);
  if (!editing) throw new Error('A setting is outside the editor.');
  const { definition, names, problems, apply } = editing;
  const value = valueAt(definition, path);
  return {
    value,
    apply,
    set: (next: unknown) => apply(setValue(path, next)),
    clear: () => value !== undefined && apply(remove(path)),
    error: problems.find((problem) => !problem.warning && problem.path === formatPath(path))?.message,
    suggestions: names[String(path.findLast((key) => typeof key === 'string'))],
  };
}
