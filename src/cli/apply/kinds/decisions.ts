import { extname } from 'node:path';

import type { ChangeKind } from '../../../core/events/event-types.js';
import { isObject, type Json } from '../../../lib/json.js';
import { lockProblems } from '../findings.js';
import type { Item, Kind } from '../kind.js';
import { send } from '../run.js';

type Finding = { summary: string; decision: string | null };
type Check = { decisions: { key: string; change: ChangeKind }[]; problems: Finding[]; warnings: Finding[] };
type Imported = { results: { change: ChangeKind; decision: { key: string; version: number } }[] };

const CHECK = `query ($file: DecisionFileInput) {
  checkDecisions(file: $file) { decisions { key change } problems { summary decision } warnings { summary decision } } }`;

const isRule = (value: Json) => isObject(value) && 'conditions' in value && 'event' in value;

/** The server reads the file, which may hold several decisions, and imports them together. */
export const decisions: Kind = {
  label: 'decision',
  folder: 'decisions',
  permission: 'decisions.manage',
  recognises: (value) =>
    (isObject(value) && 'outputs' in value && 'rows' in value) ||
    [(isObject(value) && value.rules) || value].flat().some(isRule),
  async read({ name: fileName, bytes, yaml }, api) {
    const format = yaml ? 'YAML' : extname(fileName).toLowerCase() === '.dmn' ? 'DMN' : 'CSV';
    const file = { format, fileName, source: bytes.toString('base64'), base64: true };
    const check = await api<Check>(CHECK, { file });
    let importing: Promise<Imported> | undefined;
    const items = check.decisions.map(({ key, change }, index): Item => {
      const warnings = check.warnings
        .filter(({ decision }) => (decision === null ? index === 0 : decision === key))
        .map(({ summary }) => summary);
      async function apply() {
        importing ??= send<Imported>(api, 'importDecisions', file, 'results { change decision { key version } }');
        const result = (await importing).results.find(({ decision }) => decision.key === key);
        return { change: result?.change ?? change, detail: `version ${result?.decision.version}`, warnings };
      }
      return {
        name: key,
        async plan(run) {
          const problems = change === 'UPDATED' ? await lockProblems(run, 'DECISION', key) : [];
          return { change, problems, warnings, apply };
        },
      };
    });
    return { items, problems: check.problems.map(({ summary }) => summary) };
  },
};
