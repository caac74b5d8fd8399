// Plain JavaScript, as a TypeScript loader would add to the start and the size that this is a reference for.
import { createServer } from 'node:http';

import { createSchema, createYoga } from 'graphql-yoga';

const schema = createSchema({ typeDefs: 'type Query { hello: String }', resolvers: { Query: { hello: () => 'Hi' } } });
const server = createServer(createYoga({ schema }));
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/graphql`));
