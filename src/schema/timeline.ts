import { timelineEntities } from '../core/timeline/timeline.js';
import { builder } from './builder.js';
import { typeOf } from './nodes.js';

const TimelineEntry = builder.unionType('TimelineEntry', {
  description: 'A record in a timeline. More kinds may be added.',
  types: timelineEntities.map((entity) => typeOf<{ id: string; __typename?: string }>(entity)),
  resolveType: (entry) => entry.__typename,
});

export const TimelineConnection = builder.connectionObject(
  { type: TimelineEntry, name: 'TimelineConnection', description: 'A page of a timeline.' },
  { name: 'TimelineEdge', description: 'One record and its place in a timeline.' },
);
