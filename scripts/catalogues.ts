// The catalogues in docs/reference/, each made from the declarations that the product itself runs on.
import { z } from 'zod';

import type { Setting } from '../src/cli/setting.js';
import { settingCatalog } from '../src/cli/setting-catalog.js';
import { builtInRoles, permissionCatalog, tenantPermissions } from '../src/core/access/permissions.js';
import { builtInEvents } from '../src/core/events/built-in.js';
import { groupBy } from '../src/lib/collections.js';
import { errorCatalog } from '../src/lib/errors.js';
import { DISCLOSE } from '../src/lib/json-schema/disclosure.js';

const code = (text: unknown) => `\`${String(text)}\``;

function table(head: string[], rows: string[][]): string {
  const line = (cells: string[]) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [head, head.map(() => '---'), ...rows].map(line).join('\n');
}

function page(title: string, source: string, ...blocks: string[]): string {
  const notice = `<!-- Generated from ${source}. Change that, and run: npm run generate -->`;
  return [notice, `# ${title}`, ...blocks].join('\n\n');
}

const errors = page(
  'Error codes',
  'src/lib/errors.ts',
  "An error's `extensions.code` is one of these. The status is the one that it has outside GraphQL, such as on `POST /events`. [API](api.md#errors) has the shape of an error, and the statuses on `/graphql`.",
  table(
    ['Code', 'Status', 'Meaning'],
    Object.entries(errorCatalog).map(([name, { status, description }]) => [code(name), String(status), description]),
  ),
);

const holdersOf = (permission: (typeof tenantPermissions)[number]) =>
  Object.entries(builtInRoles).flatMap(([key, role]) => (role.permissions.includes(permission) ? key : []));

const permissions = page(
  'Permissions',
  'src/core/access/permissions.ts',
  'What a [role](access.md#roles-and-permissions) can hold, and which built-in roles hold it in a new organization.',
  table(
    ['Permission', 'Allows', 'Built-in roles'],
    tenantPermissions.map((name) => [code(name), permissionCatalog[name], holdersOf(name).join(', ')]),
  ),
);

const payloadSchema = z.object({
  properties: z.record(z.string(), z.object({ description: z.string().min(1), [DISCLOSE]: z.unknown().optional() })),
});

const payloadTable = (schema: unknown) =>
  table(
    ['Payload field', 'Meaning'],
    Object.entries(payloadSchema.parse(schema).properties).map(([field, property]) => [
      code(field) + (property[DISCLOSE] === false ? ' (internal)' : ''),
      property.description,
    ]),
  );

const eventsByPayload = groupBy(
  Object.values(builtInEvents).sort((a, b) => (a.name < b.name ? -1 : 1)),
  ({ schema }) => payloadTable(schema),
);

const events = page(
  'Built-in events',
  'src/core/events/built-in.ts',
  'Caregate publishes these [events](events.md#built-in-events) itself, in every organization. A field that is marked internal is not sent to webhooks or by any other route out.',
  ...Array.from(eventsByPayload, ([fields, alike]) =>
    [
      `## ${alike.map(({ name }) => code(name)).join(', ')}`,
      alike.map(({ description }) => z.string().min(1).parse(description)).join(' '),
      fields,
    ].join('\n\n'),
  ),
);

function defaultOf({ parser, unset }: Setting): string {
  return unset ?? (parser instanceof z.ZodDefault ? code(parser.def.defaultValue) : '');
}

const settings = page(
  'Settings',
  'src/cli/setting-catalog.ts',
  'Settings come from the environment. An empty one counts as not set. [Operations](../operations.md) shows them in use.',
  table(
    ['Name', 'Default', 'Meaning'],
    Object.entries(settingCatalog).map(([name, each]) => [code(name), defaultOf(each), each.description]),
  ),
);

export const catalogues = {
  'docs/reference/errors.md': errors,
  'docs/reference/built-in-events.md': events,
  'docs/reference/permissions.md': permissions,
  'docs/reference/settings.md': settings,
};
