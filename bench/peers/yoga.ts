import { createServer } from 'node:http';

import { createYoga } from 'graphql-yoga';

import { listen } from './listen.js';
import { createLoaders, schemaWith } from './schema.js';

const yoga = createYoga({ schema: schemaWith(), context: () => createLoaders(), logging: false, cors: false });
listen(createServer(yoga));
