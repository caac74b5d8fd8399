import { required } from '../lib/collections.js';
import { builder } from '../schema/builder.js';
import { Node, nodeEntities } from '../schema/nodes.js';
import { subscriptionPermissions } from './fields.js';

builder.queryFields((t) => ({
  node: t.field({
    type: Node,
    nullable: true,
    description: 'Any record by its ID. Null if it is missing, or if the caller may not read it.',
    args: { id: t.arg.id({ required: true, description: 'Its ID.' }) },
    async resolve(_, { id }, { reader }) {
      const entity = await reader.identify(nodeEntities, id);
      const row = entity && (await reader.get(entity, id));
      return row && { ...row, __typename: entity.name };
    },
  }),
  updateCursor: t.string({
    description:
      'The end of the live updates as this operation began. Subscribe with it as `after`, and no later change is missed.',
    // A cursor tells how busy the organization is, so it is only for those who can subscribe.
    authScopes: () => ({ permission: [...subscriptionPermissions] }),
    resolve: (_, __, { updateCursor }) => required(updateCursor, 'a cursor'),
  }),
}));
