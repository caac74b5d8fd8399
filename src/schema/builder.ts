import SchemaBuilder from '@pothos/core';
import RelayPlugin from '@pothos/plugin-relay';
import ScopeAuthPlugin from '@pothos/plugin-scope-auth';

import { authorize, type Requirement } from '../core/access/caller.js';
import type { Context } from './context.js';

interface Settings {
  Context: Context;
  DefaultFieldNullability: false;
  DefaultEdgesNullability: false;
  DefaultNodeNullability: false;
  AuthScopes: { permission: Requirement };
  Scalars: {
    ID: { Input: string; Output: string };
    DateTime: { Input: Date; Output: Date };
    JSON: { Input: unknown; Output: unknown };
  };
}

export type Types = PothosSchemaTypes.ExtendDefaultTypes<Settings>;
export type ObjectFields<Parent> = PothosSchemaTypes.ObjectFieldBuilder<Types, Parent>;
export type InputFields = PothosSchemaTypes.InputFieldBuilder<Types, 'InputObject'>;

export const builder = new SchemaBuilder<Settings>({
  plugins: [ScopeAuthPlugin, RelayPlugin],
  defaultFieldNullability: false,
  scopeAuth: {
    authorizeOnSubscribe: true,
    authScopes: (context) => ({
      // Throwing gives the same error as the core's own check does.
      permission(requirement) {
        authorize(context.caller, requirement);
        return true;
      },
    }),
  },
  relay: {
    nodeQueryOptions: false,
    nodesQueryOptions: false,
    nodesOnConnection: { description: "This page's records." },
    edgesFieldOptions: { nullable: false, description: "This page's records, each with its cursor." },
    nodeFieldOptions: { nullable: false, description: 'The record.' },
    cursorFieldOptions: { description: 'Pass it as `after` to continue from this record.' },
    pageInfoFieldOptions: { description: 'How to get the next page.' },
    pageInfoTypeOptions: { description: 'Where a page stands in its list.' },
    hasNextPageFieldOptions: { description: 'Whether records follow this page.' },
    hasPreviousPageFieldOptions: { description: 'Whether this page was asked for with `after`.' },
    startCursorFieldOptions: { description: "The first record's cursor." },
    endCursorFieldOptions: { description: 'Pass it as `after` to get the next page.' },
  },
});

builder.queryType({ description: 'Reads. A record of another organization looks the same as a missing one.' });
builder.mutationType({ description: 'Changes. Each commits with its audit row, or not at all.' });
builder.subscriptionType({ description: 'Live updates, in commit order, which resume from a cursor.' });

/** An enum of the core's values. A value without a description does not compile. */
export function defineEnum<Value extends string>(name: string, description: string, values: Record<Value, string>) {
  const entries = Object.entries<string>(values).map(
    ([value, text]) => [value, { value: value as Value, description: text }] as const,
  ); // Its keys.
  return builder.enumType(name, { description, values: Object.fromEntries(entries) });
}
