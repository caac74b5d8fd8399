import { z } from 'zod';

import { line, prose } from '../../core/input.js';
import { sensitivities } from '../../db/enums.js';
import { explainIssues } from '../../engine/definition/explain.js';
import { type Locate, place, type Problem } from '../../engine/definition/problems.js';
import { eventName } from '../../engine/globs.js';
import { AppError } from '../../lib/errors.js';
import { isObject, type Json } from '../../lib/json.js';
import { breakingChanges } from '../../lib/json-schema/compatibility.js';
import { compileSchema } from '../../lib/json-schema/validator.js';
import type { Api } from '../api.js';
import type { Applied, Item, Kind } from './kind.js';

/** A file says all there is to say, so what it leaves out gets its default, and not the value on the server. */
const eventType = z.strictObject({
  name: eventName,
  version: z.int32().min(1).default(1),
  description: prose.nullable().default(null),
  channel: line().nullable().default(null),
  owner: line().nullable().default(null),
  sensitivity: z
    .preprocess((word) => (typeof word === 'string' ? word.toUpperCase() : word), z.enum(sensitivities))
    .default('GENERAL'),
  schema: z.json().default(null),
});

type Declaration = z.output<typeof eventType>;
type Registered = Pick<Declaration, 'version' | 'sensitivity' | 'schema'>;

function find(api: Api, name: string, version?: number): Promise<Registered | null> {
  const query =
    'query ($name: String!, $version: Int) { eventType(name: $name, version: $version) { version sensitivity schema } }';
  return api(query, { name, version });
}

/** What `registerEventType` would refuse, found while nothing has been applied. */
async function foresee(api: Api, wanted: Declaration, earlier: Item[], locate: Locate): Promise<Problem[]> {
  const { name, version } = wanted;
  const latest = await find(api, name);
  const siblings = earlier.filter((item) => item.name === name);
  const next = Math.max(latest?.version ?? 0, ...siblings.map((item) => item.version ?? 0)) + 1;
  const existing = latest && (latest.version === version ? latest : await find(api, name, version));
  if (!existing) {
    const fits = next === 1 || version === next || siblings.some((item) => item.version === version);
    return fits ? [] : [locate(['version'], `${name} has no version ${version}, and its next one is ${next}.`)];
  }
  const refuse = (field: string, change: string) =>
    locate([field], `This would break version ${version} of ${name} (${change}).`, `Declare it as version: ${next}.`);
  const lowered = sensitivities.indexOf(wanted.sensitivity) < sensitivities.indexOf(existing.sensitivity);
  return [
    ...breakingChanges(existing.schema, wanted.schema).map((change) => refuse('schema', change)),
    ...(lowered ? [refuse('sensitivity', `it is lowered from ${existing.sensitivity}`)] : []),
  ];
}

function schemaProblems(schema: Json, locate: Locate): Problem[] {
  try {
    if (schema !== null) compileSchema(schema, 'schema');
    return [];
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    return Object.entries(error.details.fields ?? { schema: error.message }).map(([path, message]) =>
      locate(
        path
          .split(/[.[\]]+/)
          .filter(Boolean)
          .map((key) => (/^\d+$/.test(key) ? Number(key) : key)),
        message,
      ),
    );
  }
}

function itemOf(input: Declaration, locate: Locate): Item {
  return {
    name: input.name,
    version: input.version,
    async check(api, earlier) {
      const problems = schemaProblems(input.schema, locate);
      return problems.length > 0 ? problems : foresee(api, input, earlier, locate);
    },
    async apply(api) {
      const query = 'mutation ($input: RegisterEventTypeInput!) { registerEventType(input: $input) { change } }';
      return { ...(await api<Pick<Applied, 'change'>>(query, { input })), version: input.version };
    },
  };
}

/** A file holds one type, a list of them, or a list under `eventTypes`. */
export const eventTypes: Kind = {
  label: 'event type',
  folder: 'event-types',
  recognises: (value) =>
    [value]
      .flat()
      .some((entry) => isObject(entry) && ('eventTypes' in entry || ('name' in entry && !('dependencies' in entry)))),
  read(_, { value, locate }) {
    const list = z.array(eventType);
    const wrapped = isObject(value) && 'eventTypes' in value;
    const schema = wrapped ? z.strictObject({ eventTypes: list }) : Array.isArray(value) ? list : eventType;
    const { data, error } = schema.safeParse(value);
    if (error) {
      const problems = explainIssues(error.issues, schema, value).map((mistake) => place(mistake, locate));
      return { items: [], problems };
    }
    const items = ('eventTypes' in data ? data.eventTypes : [data].flat()).map((input, index) => {
      const entry = wrapped ? ['eventTypes', index] : Array.isArray(value) ? [index] : [];
      return itemOf(input, (path, ...words) => locate([...entry, ...path], ...words));
    });
    return { items, problems: [] };
  },
};
