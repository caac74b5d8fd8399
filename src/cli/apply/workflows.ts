import { parseDefinition } from '../../engine/definition/parse.js';
import type { Problem } from '../../engine/definition/problems.js';
import { isObject } from '../../lib/json.js';
import type { Applied, Item, Kind } from './kind.js';

const PROBLEM = '{ line column path message suggestion }';

export const workflows: Kind = {
  label: 'workflow',
  folder: 'workflows',
  recognises: (value) => isObject(value) && ['key', 'steps', 'trigger'].some((key) => key in value),
  read(source) {
    const { definition, problems } = parseDefinition(source);
    if (!definition) return { items: [], problems };
    const item: Item = {
      name: definition.key,
      async check(api) {
        const query = `query ($source: String!) { checkWorkflow(source: $source) { problems ${PROBLEM} } }`;
        return (await api<{ problems: Problem[] }>(query, { source })).problems;
      },
      async apply(api) {
        const query = `mutation ($source: String!) { publishWorkflow(input: { source: $source }) { change workflow { version } warnings ${PROBLEM} } }`;
        const { workflow, ...rest } = await api<Omit<Applied, 'version'> & { workflow: { version: number } }>(query, {
          source,
        });
        return { ...rest, version: workflow.version };
      },
    };
    return { items: [item], problems: [] };
  },
};
