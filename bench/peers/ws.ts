import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

import { WebSocketServer } from 'ws';

import { listen } from './listen.js';

/** The floor: no database and no GraphQL. A request's text goes to every socket, in a message like the others'. */
const server = createServer(async (request, response) => {
  const { id, title } = (await json(request)) as { id: string; title: string };
  const task = { id, title, status: 'READY', priority: 'ROUTINE' };
  const payload = { data: { taskUpdated: { cursor: 'ZmVlZDoxMjM0OjA', status: 'READY', task } } };
  const message = Buffer.from(JSON.stringify({ id: '1', type: 'next', payload }));
  for (const socket of sockets.clients) socket.send(message, { binary: false });
  response.end('{}');
});

const sockets = new WebSocketServer({ server });
sockets.on('connection', (socket) => socket.once('message', () => socket.send('{"type":"connection_ack"}')));
listen(server);
