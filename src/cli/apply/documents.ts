import { normalise } from '../../core/versioned/sources.js';
import type { Problem } from '../../engine/definition/problems.js';
import { childOf } from '../../engine/definition/read-yaml.js';
import { isObject, type Json } from '../../lib/json.js';
import { lockProblems, standing } from './findings.js';
import type { Kind, Outcome, Plan } from './kind.js';
import { type Run, send } from './run.js';

export interface Findings {
  problems: Problem[];
  warnings: Problem[];
}

interface Documents extends Omit<Kind, 'read' | 'section' | 'recognises'> {
  /** The GraphQL type, which also names its look-up, its check and its mutation. */
  type: string;
  /** Top-level fields that, beside `key`, only this kind has. */
  marks: string[];
  lock?: 'WORKFLOW';
  /** Corrects the server's findings by what else the run holds. */
  revise?(findings: Findings, source: string, run: Run): Findings;
}

const PROBLEM = '{ line column path message suggestion missing { kind name } }';

/** A kind whose items are whole files, which the server checks and keeps as they were written. */
export function defineDocuments(kind: Documents): Kind {
  const { type, marks } = kind;
  const field = `${type.charAt(0).toLowerCase()}${type.slice(1)}`;
  type Stored = { source: string; version: number };
  const detailOf = (stored: Pick<Stored, 'version'> | null) => (stored ? `version ${stored.version}` : undefined);

  async function publish(source: string, run: Run): Promise<Outcome> {
    type Payload = Pick<Outcome, 'change'> & { warnings: Problem[]; published: Pick<Stored, 'version'> };
    const selection = `change published: ${field} { key version } warnings ${PROBLEM}`;
    const { change, published, warnings } = await send<Payload>(run.api, `publish${type}`, { source }, selection);
    return { change, detail: detailOf(published), warnings: standing(warnings, run) };
  }

  async function plan(key: string, source: string, run: Run): Promise<Plan> {
    const check = `query ($source: String!) { check${type}(source: $source) { problems ${PROBLEM} warnings ${PROBLEM} } }`;
    const found = await run.api<Findings>(check, { source });
    const findings = kind.revise?.(found, source, run) ?? found;
    const problems = standing(findings.problems, run);
    const lookUp = `query ($key: String!) { ${field}(key: $key) { source version } }`;
    const stored = problems.length > 0 ? null : await run.api<Stored | null>(lookUp, { key });
    const change = !stored ? 'CREATED' : stored.source === normalise(source) ? 'UNCHANGED' : 'UPDATED';
    if (kind.lock && change !== 'UNCHANGED') problems.push(...(await lockProblems(run, kind.lock, key)));
    const detail = change === 'UNCHANGED' ? detailOf(stored) : undefined;
    return { change, detail, problems, warnings: standing(findings.warnings, run), apply: () => publish(source, run) };
  }

  return {
    ...kind,
    recognises: (value: Json) => isObject(value) && 'key' in value && marks.some((mark) => mark in value),
    read({ name: fileName, yaml }) {
      if (!yaml) return { items: [], problems: [] };
      const { value, source } = yaml;
      const key = childOf(value, 'key');
      // Without a key the check fails, and says so.
      const name = typeof key === 'string' ? key : fileName;
      return { items: [{ name, value, plan: (run) => plan(name, source, run) }], problems: [] };
    },
  };
}
