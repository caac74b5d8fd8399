import { createServer } from 'node:http';

import { postgraphile } from 'postgraphile';
import { makePgService } from 'postgraphile/adaptors/pg';
import { grafserv } from 'postgraphile/grafserv/node';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';

import { listen } from './listen.js';

/** Its own schema for Caregate's tables, as a superuser: no authentication, no row-level security. */
const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  pgServices: [makePgService({ connectionString: process.env.DATABASE_URL, schemas: ['caregate'], pubsub: false })],
  schema: { defaultBehavior: '-insert -update -delete' },
  grafserv: { graphiql: false, watch: false, websockets: false },
  grafast: { explain: false },
});
await instance.getSchema();
const server = createServer();
await instance.createServ(grafserv).addTo(server);
listen(server);
