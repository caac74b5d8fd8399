import type { Versioned } from '../core/versioned/versioned.js';
import { builder } from '../schema/builder.js';
import { ChangeKind } from '../schema/enums.js';
import { typeOf } from '../schema/nodes.js';
import { DefinitionCheck } from '../schema/versioned.js';
import { DefinitionProblem } from '../schema/workflows.js';
import { listQuery, mutation, returnsDeletedId } from './fields.js';

/** `<name>`, `<name>s`, `check<Name>`, `publish<Name>` and `delete<Name>`. `keepers` are what stays with an old version. */
export function versionedFields({ entity, noun, listing, check, publish, remove }: Versioned, keepers: string): void {
  const name = entity.name.charAt(0).toLowerCase() + entity.name.slice(1);
  const key = { required: true, description: `The ${noun}'s key.` } as const;
  const source = { required: true, description: 'YAML or JSON.' } as const;
  const Filter = builder.inputType(`${entity.name}Filter`, {
    description: 'Narrows the versions. All that is given must match.',
    fields: (t) => ({
      key: t.string({ description: `Only this ${noun}.` }),
      allVersions: t.boolean({ description: 'If true, replaced and deleted versions too.' }),
    }),
  });
  listQuery(`${name}s`, listing, `The current version of each ${noun}, most recently published first.`, Filter);
  builder.queryFields((t) => ({
    [name]: t.field({
      type: typeOf(entity),
      nullable: true,
      description: `One version of one ${noun}, or null.`,
      authScopes: { permission: entity.permission },
      args: { key: t.arg.string(key), version: t.arg.int({ description: 'The current one by default.' }) },
      resolve: (_, which, { reader }) => reader.first(listing, which),
    }),
    [`check${entity.name}`]: t.field({
      type: DefinitionCheck,
      description: 'Finds the mistakes in a source, and stores nothing.',
      authScopes: { permission: publish.permission },
      args: { source: t.arg.string(source) },
      resolve: (_, args, { services, caller }) => check(services, caller, args.source),
    }),
  }));
  mutation(
    publish,
    `Makes the source its ${noun}'s next version. ${keepers} stay as they are. Mistakes are listed in the error's \`extensions.problems\`.`,
    (t) => ({ source: t.string(source) }),
    (t) => ({
      [name]: t.expose('published', { type: typeOf(entity), description: 'The current version.' }),
      change: t.expose('change', {
        type: ChangeKind,
        description: 'UNCHANGED if the source was the current one already.',
      }),
      warnings: t.expose('warnings', { type: [DefinitionProblem], description: 'Likely mistakes.' }),
    }),
  );
  mutation(
    remove,
    `Deletes the ${noun}, unless something in force names it. Its versions can still be read. ${keepers} stay as they are.`,
    (t) => ({ key: t.string(key) }),
    returnsDeletedId,
  );
}
