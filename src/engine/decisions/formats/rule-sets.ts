import { isObject, type Json, type JsonObject } from '../../../lib/json.js';
import { condition } from '../../conditions.js';
import { explainIssues } from '../../definition/explain.js';
import type { Mistake, Path } from '../../mistakes.js';
import type { RuleSet } from '../model.js';

/** A json-rules-engine rule, a list of them, or that list under `rules` or `decisions`. */
function rulesIn(file: Json): { rules: Json[]; pathOf: (index: number) => Path } {
  if (Array.isArray(file)) return { rules: file, pathOf: (index) => [index] };
  for (const key of ['rules', 'decisions']) {
    const rules = isObject(file) && file[key];
    if (Array.isArray(rules)) return { rules, pathOf: (index) => [key, index] };
  }
  return { rules: [file], pathOf: () => [] };
}

export const isRuleSet = (file: Json) => rulesIn(file).rules.some((rule) => isObject(rule) && 'conditions' in rule);

/** The rules keep that library's operators and coercions, which FEEL's differ from, so they do not become a table. */
export function readRuleSet(file: Json) {
  const mistakes: Mistake[] = [];
  const { rules, pathOf } = rulesIn(file);

  /** A rule's facts are the fields of what a workflow's condition calls `input`. */
  function underInput(part: Json, path: Path): Json {
    if (!isObject(part)) return part;
    const unsupported = ['params', 'condition'].find((key) => key in part);
    if (unsupported) {
      const what = unsupported === 'params' ? 'Facts that take params' : 'References to named conditions';
      mistakes.push({ path: [...path, unsupported], message: `${what} are not supported, as they need code.` });
    }
    const moved: JsonObject = { ...part };
    for (const key of ['all', 'any']) {
      const group = part[key];
      if (Array.isArray(group)) moved[key] = group.map((each, index) => underInput(each, [...path, key, index]));
    }
    if (part.not) moved.not = underInput(part.not, [...path, 'not']);
    if (isObject(part.value) && 'fact' in part.value) moved.value = underInput(part.value, [...path, 'value']);
    if (typeof part.fact !== 'string') return moved;
    const below = typeof part.path === 'string' ? part.path.replace(/^\$/, '').replace(/^(?=\w)/, '.') : '';
    return { ...moved, fact: 'input', path: `$[${JSON.stringify(part.fact)}]${below}` };
  }

  const ranked = rules.flatMap((rule, index) => {
    const path = pathOf(index);
    const { conditions, event, priority = 1 } = isObject(rule) ? rule : {};
    if (!isObject(conditions) || !isObject(event) || typeof event.type !== 'string' || !(Number(priority) > 0)) {
      mistakes.push({
        path,
        message: 'A rule needs "conditions" and an "event" with a "type". Its "priority" is above 0.',
      });
      return [];
    }
    const before = mistakes.length;
    const given = underInput(conditions, [...path, 'conditions']);
    const { data: when, error } = condition.safeParse(given);
    for (const mistake of error && mistakes.length === before ? explainIssues(error.issues, condition, given) : []) {
      mistakes.push({ ...mistake, path: [...path, 'conditions', ...(mistake.path ?? [])] });
    }
    return when ? { priority: Number(priority), rule: { row: index + 1, when, event } } : [];
  });

  const logic: RuleSet = {
    kind: 'rules',
    rules: ranked.sort((a, b) => b.priority - a.priority).map(({ rule }) => rule),
  };
  const textAt = (key: string) => (isObject(file) && typeof file[key] === 'string' ? file[key] : undefined);
  return { logic, mistakes, own: { key: textAt('key'), name: textAt('name'), description: textAt('description') } };
}
