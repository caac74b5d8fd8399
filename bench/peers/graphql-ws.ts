import { setMaxListeners } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

import { useServer } from 'graphql-ws/use/ws';
import { createPubSub } from 'graphql-yoga';
import { WebSocketServer } from 'ws';

import { listen } from './listen.js';
import { createLoaders, query, schemaWith } from './schema.js';

setMaxListeners(0);
const updates = createPubSub<{ task: [{ id: string; status: string; cursor: string }] }>();

/** A request changes a task, and tells the subscribers in this process. */
const server = createServer(async (request, response) => {
  const { id, title } = (await json(request)) as { id: string; title: string };
  await query('rename', 'UPDATE caregate.tasks SET title = $3 WHERE organization_id = $1 AND id = $2', id, title);
  updates.publish('task', { id, status: 'READY', cursor: 'ZmVlZDoxMjM0OjA' });
  response.end('{}');
});

// A cache would serve one update's data to the next.
const shared = process.env.LOADERS === 'shared' && createLoaders({ cache: false });
useServer(
  { schema: schemaWith(() => updates.subscribe('task')), context: () => shared || createLoaders({ cache: false }) },
  new WebSocketServer({ server }),
);
listen(server);
