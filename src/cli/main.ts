#!/usr/bin/env node
import { SetupError } from '../lib/errors.js';
import { program } from './program.js';

// Anywhere else, graphql-js looks for a second copy of itself at each check of a type.
process.env.NODE_ENV ??= 'production';

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof SetupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
