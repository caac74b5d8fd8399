import { z } from 'zod';

import { line, prose } from '../../../core/input.js';
import { sensitivities } from '../../../db/enums.js';
import { eventName, isBuiltInEvent } from '../../../engine/globs.js';
import type { Mistake } from '../../../engine/mistakes.js';
import { AppError } from '../../../lib/errors.js';
import type { Json } from '../../../lib/json.js';
import { breakingChanges } from '../../../lib/json-schema/compatibility.js';
import { compileSchema } from '../../../lib/json-schema/validator.js';
import { defineRecords, upperCase } from '../records.js';
import { type Run, send } from '../run.js';

/** A file says all there is to say, so what it leaves out gets its default, and not the value on the server. */
const entry = z.strictObject({
  name: eventName.refine((name) => !isBuiltInEvent(name), 'Only Caregate publishes events of this name.'),
  version: z.int32().min(1).default(1),
  description: prose.nullable().default(null),
  channel: line().nullable().default(null),
  owner: line().nullable().default(null),
  sensitivity: z.preprocess(upperCase, z.enum(sensitivities)).default('GENERAL'),
  schema: z.json().default(null),
});

type EventType = z.output<typeof entry>;

const stored = (run: Run) =>
  run.list<EventType>('eventTypes', 'name version description channel owner sensitivity schema');

function schemaMistakes(schema: Json): Mistake[] {
  try {
    if (schema !== null) compileSchema(schema, 'schema');
    return [];
  } catch (error) {
    if (!(error instanceof AppError)) throw error;
    return Object.entries(error.details.fields ?? { schema: error.message }).map(([path, message]) => ({
      path: path
        .split(/[.[\]]+/)
        .filter(Boolean)
        .map((key) => (/^\d+$/.test(key) ? Number(key) : key)),
      message,
    }));
  }
}

async function gapBefore({ name, version }: EventType, run: Run): Promise<Mistake[]> {
  const earlier = run.declared('event type').filter((item) => (item.version ?? version) < version);
  const known = [...(await stored(run)), ...earlier].filter((each) => each.name === name);
  const next = Math.max(0, ...known.map((each) => each.version ?? 0)) + 1;
  if (next === 1 || next === version) return [];
  return [{ path: ['version'], message: `${name} has no version ${version}, and its next one is ${next}.` }];
}

async function breaks(wanted: EventType, existing: EventType, run: Run): Promise<Mistake[]> {
  const { name, version } = wanted;
  const versions = (await stored(run)).flatMap((each) => (each.name === name ? each.version : []));
  const refuse = (field: string, change: string) => ({
    path: [field],
    message: `This would break version ${version} of ${name} (${change}).`,
    suggestion: `Declare it as version: ${Math.max(...versions) + 1}.`,
  });
  const lowered = sensitivities.indexOf(wanted.sensitivity) < sensitivities.indexOf(existing.sensitivity);
  return [
    ...breakingChanges(existing.schema, wanted.schema).map((change) => refuse('schema', change)),
    ...(lowered ? [refuse('sensitivity', `it is lowered from ${existing.sensitivity}`)] : []),
  ];
}

export const eventTypes = defineRecords({
  label: 'event type',
  folder: 'event-types',
  section: 'eventTypes',
  permission: 'event_types.manage',
  entry,
  identity: 'name',
  stored,
  check(wanted, existing, run) {
    const mistakes = schemaMistakes(wanted.schema);
    if (mistakes.length > 0) return mistakes;
    return existing ? breaks(wanted, existing, run) : gapBefore(wanted, run);
  },
  save: (wanted, _, { api }) => send(api, 'registerEventType', wanted),
});
