import { executionEntity } from '../core/executions/executions.js';
import { currentCursor } from '../core/feed/follow.js';
import { notificationEntity } from '../core/notifications/notifications.js';
import { taskEntity } from '../core/tasks/tasks.js';
import { builder } from '../schema/builder.js';
import { Node, nodeEntities } from '../schema/nodes.js';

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
      'The present end of the live updates. Take it, fetch a list, then subscribe with it as `after`: nothing is missed.',
    // A cursor tells how busy the organization is, so it is only for those who can subscribe.
    authScopes: { permission: [executionEntity, taskEntity, notificationEntity].map(({ permission }) => permission) },
    resolve: (_, __, { services, caller }) => currentCursor(services, caller),
  }),
}));
