import type { FieldMap, InputFieldMap, InputObjectRef, InputShapeFromFields, ObjectRef } from '@pothos/core';

import type { Permission } from '../core/access/permissions.js';
import type { Action } from '../core/action.js';
import type { Entity, Listing } from '../core/entity.js';
import type { Topic } from '../core/feed/changes.js';
import { type Channel, follow, type Update } from '../core/feed/follow.js';
import { callerAt } from '../core/idempotency/keys.js';
import { required } from '../lib/collections.js';
import { builder, type InputFields, type ObjectFields, type Types } from '../schema/builder.js';
import { connectionOf, pageArgs, toConnection } from '../schema/connections.js';
import { typeOf } from '../schema/nodes.js';
import { columnsFor } from '../schema/projection.js';

/** The root fields that every feature has. Each takes its permission from the core. */

type Identified = { id: string };

/** The first branch holds while TypeScript has yet to infer the fields. */
type IfFits<Fields extends InputFieldMap, Given> = string extends keyof Fields
  ? unknown
  : InputShapeFromFields<Fields> extends Given
    ? unknown
    : 'The input fields do not fit the action.';

/** `<name>(input: <Name>Input!): <Name>Payload!` */
export function mutation<Given, Result extends object, Fields extends InputFieldMap>(
  action: Action<Given, Result>,
  description: string,
  input: (t: InputFields) => Fields,
  payload: (t: ObjectFields<Result>) => FieldMap & IfFits<Fields, Given>,
) {
  const { name, permission } = action;
  const title = name.charAt(0).toUpperCase() + name.slice(1);
  const Input = builder.inputRef<InputShapeFromFields<Fields>, false>(`${title}Input`);
  const Payload = builder.objectRef<Result>(`${title}Payload`);
  // Pothos cannot follow a shape through type parameters. The signature above has checked both against the action.
  const UntypedInput = Input as unknown as InputObjectRef<Types, object>;
  const UntypedPayload = Payload as unknown as ObjectRef<Types, object>;
  builder.inputType(UntypedInput, { description: `What \`${name}\` takes.`, fields: input });
  builder.objectType(UntypedPayload, { description: `What \`${name}\` gives.` });
  builder.objectFields(Payload, payload);
  builder.mutationField(name, (t) =>
    t.field({
      type: UntypedPayload,
      description,
      authScopes: { permission },
      args: { input: t.arg({ type: UntypedInput, required: true, description: "The mutation's input." }) },
      resolve: (_, args, { services, caller }, { path }) =>
        action.perform(services, callerAt(String(path.key), caller), args.input as Given),
    }),
  );
  return { Input, Payload };
}

/** A payload of one record, under the name that the action gives it. */
export function returns<Name extends string, Row extends Identified>(name: Name, entity: Entity<Row>) {
  return <Result extends Record<Name, Row>>(t: ObjectFields<Result>): FieldMap => ({
    [name]: t.field({
      type: typeOf<Identified>(entity),
      description: 'The record, as it now is.',
      resolve: (result) => result[name],
    }),
  });
}

export const returnsDeletedId = (t: ObjectFields<{ deletedId: string }>) => ({
  deletedId: t.exposeID('deletedId', { description: 'The ID that the record had.' }),
});

export const idOf = (what: string) => (t: InputFields) => ({
  id: t.id({ required: true, description: `The ID of ${what}.` }),
});

export const expectsVersion = (t: InputFields) => ({
  expectedVersion: t.int({
    description:
      'The published version that the edit began from, or 0 for none. If another is current, it is a `conflict`.',
  }),
});

/** For a mutation that takes a long list one page at a time. */
export const continuing = (t: InputFields) => ({
  after: t.string({ description: "The last call's `nextCursor`, to go on from there." }),
});

export const returnsNextCursor = <Result extends { nextCursor: string | null }>(t: ObjectFields<Result>): FieldMap => ({
  nextCursor: t.string({
    nullable: true,
    description: 'If more remain, call again with this as `after`.',
    resolve: ({ nextCursor }) => nextCursor,
  }),
});

/** `<name>(id: ID!)` */
export function recordQuery(name: string, entity: Entity): void {
  builder.queryField(name, (t) =>
    t.field({
      type: typeOf(entity),
      nullable: true,
      description: `One ${entity.name}, or null.`,
      authScopes: { permission: entity.permission },
      args: { id: t.arg.id({ required: true, description: 'Its ID.' }) },
      resolve: (_, { id }, { reader }) => reader.get(entity, id),
    }),
  );
}

type FilterRef<Filter> = InputObjectRef<Types, Filter>;

function filterArg<Filter>(t: Pick<ObjectFields<unknown>, 'arg'>, type: FilterRef<Filter> | undefined): InputFieldMap {
  return type ? { filter: t.arg({ type, description: 'Leave it out for all.' }) } : {};
}

/** Every field of a filter is optional, so an absent filter is an empty one. */
const filterOf = <Filter>(args: object) => (('filter' in args && args.filter) || {}) as Filter;

/** `<name>(first, after, filter)` */
export function listQuery<Given extends object>(
  name: string,
  listing: Listing<Identified, NoInfer<Given>>,
  description: string,
  filter?: FilterRef<Given>,
): void {
  const type = connectionOf(listing.entity);
  builder.queryField(name, (t) =>
    t.field({
      type,
      description,
      authScopes: { permission: listing.entity.permission },
      args: { ...pageArgs(t.arg), ...filterArg(t, filter) },
      resolve: (_, args, { reader }, info) =>
        reader.list(listing, filterOf<Given>(args), args, columnsFor(listing.entity, info)).then(toConnection),
    }),
  );
}

export const subscriptionPermissions = new Set<Permission>();

/** `<topic>Updated(filter, after)`. Its stream yields pages, whose updates src/server/subscriptions.ts resolves together. */
export function subscription<Which extends Topic, Given extends object>(
  channel: Channel<Which, Identified, NoInfer<Given>>,
  type: ObjectRef<Types, Update<Which>>,
  filter?: FilterRef<Given>,
  name = `${channel.topic}Updated`,
): void {
  for (const permission of [channel.entity.permission].flat()) subscriptionPermissions.add(permission);
  builder.objectField(connectionOf(channel.entity), 'updateCursor', (t) =>
    t.string({
      description: `Pass it to \`${name}\` as \`after\` for every change since this list was read.`,
      resolve: (_, __, { updateCursor }) => required(updateCursor, 'a cursor'),
    }),
  );
  builder.subscriptionField(name, (t) =>
    t.field({
      type,
      description: 'Every committed change, in order: from now, or from the cursor in `after`.',
      authScopes: { permission: channel.entity.permission },
      args: {
        ...filterArg(t, filter),
        after: t.arg.string({ description: "An update's `cursor`, or a list's `updateCursor`." }),
      },
      subscribe: (_, args, { services, caller, signal }) =>
        follow(services, caller, channel, {
          filter: filterOf<Given>(args),
          after: args.after,
          signal: required(signal, 'a signal'),
        }),
      // Pothos takes the source for what the stream yields, and is given one update of that page.
      resolve: (update: unknown) => update as Update<Which>,
    }),
  );
}
