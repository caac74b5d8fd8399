import { calendarKind } from '../core/calendars/calendars.js';
import { listHolidays, previewDuration } from '../core/calendars/preview.js';
import type { Versioned } from '../core/calendars/versioned.js';
import { builder } from '../schema/builder.js';
import { DefinitionCheck, DurationPreview, Holiday } from '../schema/calendars.js';
import { ChangeKind } from '../schema/enums.js';
import { typeOf } from '../schema/nodes.js';
import { WorkflowProblem } from '../schema/workflows.js';
import { listQuery, mutation, returnsDeletedId } from './fields.js';

/** `<name>`, `<name>s`, `check<Name>`, `publish<Name>` and `delete<Name>`. */
export function versionedFields({ entity, noun, listing, check, publish, remove }: Versioned): void {
  const name = entity.name.toLowerCase();
  const key = { required: true, description: `The ${noun}'s key.` } as const;
  const source = { required: true, description: 'YAML or JSON.' } as const;
  listQuery(`${name}s`, listing, `The current version of each ${noun}, most recently published first.`);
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
    `Makes the source its ${noun}'s next version. Open clocks keep theirs. Mistakes are listed in the error's \`extensions.problems\`.`,
    (t) => ({ source: t.string(source) }),
    (t) => ({
      [name]: t.expose('published', { type: typeOf(entity), description: 'The current version.' }),
      change: t.expose('change', {
        type: ChangeKind,
        description: 'UNCHANGED if the source was the current one already.',
      }),
      warnings: t.expose('warnings', { type: [WorkflowProblem], description: 'Likely mistakes.' }),
    }),
  );
  mutation(
    remove,
    `Deletes the ${noun}, unless other configuration names it. Open clocks run on.`,
    (t) => ({ key: t.string(key) }),
    returnsDeletedId,
  );
}

versionedFields(calendarKind);

builder.queryFields((t) => {
  const authScopes = { permission: calendarKind.entity.permission };
  const calendar = () => t.arg.string({ description: "The calendar's key; `default` by default." });
  return {
    previewDuration: t.field({
      type: DurationPreview,
      description: 'Adds a duration as a workflow or an SLA would.',
      authScopes,
      args: {
        duration: t.arg.string({ required: true, description: 'Such as `5 business days` or `36h`.' }),
        from: t.arg({ type: 'DateTime', description: 'Now by default.' }),
        backwards: t.arg.boolean({ description: 'Whether to count back.' }),
        calendar: calendar(),
        siteId: t.arg.id({ description: 'The site whose time zone holds, if the calendar has none.' }),
      },
      resolve: (_, args, { services, caller }) => previewDuration(services, caller, args),
    }),
    holidays: t.field({
      type: [Holiday],
      description: "One year's holidays and observed days, in order.",
      authScopes,
      args: { year: t.arg.int({ required: true, description: 'Such as 2027.' }), calendar: calendar() },
      resolve: (_, args, { services, caller }) => listHolidays(services, caller, args),
    }),
  };
});
