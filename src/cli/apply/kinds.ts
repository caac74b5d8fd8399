import { z } from 'zod';

import { sensitivities } from '../../db/enums.js';
import { explainIssues } from '../../engine/definition/explain.js';
import { parseDefinition } from '../../engine/definition/parse.js';
import type { Problem } from '../../engine/definition/problems.js';
import { place } from '../../engine/definition/problems.js';
import type { Located } from '../../engine/definition/read-yaml.js';
import { eventName } from '../../engine/globs.js';
import { isObject, type Json } from '../../lib/json.js';
import type { Api } from '../api.js';

export interface Applied {
  change: 'CREATED' | 'UPDATED' | 'UNCHANGED';
  version: number;
  warnings?: Problem[];
}

/** One thing that a file declares. */
export interface Item {
  name: string;
  /** Orders the versions of one name. */
  version?: number;
  /** Mistakes that only the server can see. */
  check?(api: Api): Promise<Problem[]>;
  apply(api: Api): Promise<Applied>;
}

export interface Kind {
  label: string;
  /** Files under a folder of this name are of this kind, whatever they hold. */
  folder: string;
  recognises(value: Json): boolean;
  read(source: string, file: Located): { items: Item[]; problems: Problem[] };
}

const PROBLEM = '{ line column path message suggestion }';

const eventType = z.strictObject({
  name: eventName,
  version: z.int().min(1).optional(),
  description: z.string().nullable().default(null),
  channel: z.string().nullable().default(null),
  owner: z.string().nullable().default(null),
  sensitivity: z
    .preprocess((word) => (typeof word === 'string' ? word.toUpperCase() : word), z.enum(sensitivities))
    .default('GENERAL'),
  schema: z.json().default(null),
});

const eventTypes: Kind = {
  label: 'event type',
  folder: 'event-types',
  recognises: (value) =>
    [value]
      .flat()
      .some(
        (entry) => isObject(entry) && ['name', 'eventTypes'].some((key) => key in entry) && !('dependencies' in entry),
      ),
  read(_, { value, locate }) {
    const list = z.array(eventType);
    const schema = Array.isArray(value)
      ? list
      : isObject(value) && 'eventTypes' in value
        ? z.strictObject({ eventTypes: list })
        : eventType;
    const { data, error } = schema.safeParse(value);
    if (error)
      return {
        items: [],
        problems: explainIssues(error.issues, schema, value).map((mistake) => place(mistake, locate)),
      };
    const items = ('eventTypes' in data ? data.eventTypes : [data].flat()).map((input) => ({
      name: input.name,
      version: input.version,
      async apply(api: Api) {
        const query =
          'mutation ($input: RegisterEventTypeInput!) { registerEventType(input: $input) { change eventType { version } } }';
        const { change, eventType } = await api<Pick<Applied, 'change'> & { eventType: { version: number } }>(query, {
          input,
        });
        return { change, version: eventType.version };
      },
    }));
    return { items, problems: [] };
  },
};

const workflows: Kind = {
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

/** In the order of applying: a kind may refer to those before it. Later kinds are recognised first. */
export const kinds: Kind[] = [eventTypes, workflows];
