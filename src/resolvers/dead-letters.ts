import {
  discardDeadLetter,
  discardDeadLetters,
  resolveDeadLetter,
  resolveDeadLetters,
  retryDeadLetter,
  retryDeadLetters,
  setDeadLetterThreshold,
  type Sweep,
} from '../core/dead-letters/actions.js';
import { deadLetterChannel, deadLetterEntity, deadLetterListing } from '../core/dead-letters/dead-letters.js';
import { depthOfTenant } from '../core/dead-letters/depth.js';
import { required } from '../lib/collections.js';
import { builder, type InputFields, type ObjectFields } from '../schema/builder.js';
import { DeadLetterDepth, DeadLetterFilter, DeadLetterUpdate, SkippedDeadLetter } from '../schema/dead-letters.js';
import { typeOf } from '../schema/nodes.js';
import {
  continuing,
  idOf,
  listQuery,
  mutation,
  recordQuery,
  returns,
  returnsNextCursor,
  subscription,
} from './fields.js';

recordQuery('deadLetter', deadLetterEntity);
listQuery('deadLetters', deadLetterListing, 'Dead letters, newest first.', DeadLetterFilter);
subscription(deadLetterChannel, DeadLetterUpdate, DeadLetterFilter);

builder.queryField('deadLetterDepth', (t) =>
  t.field({
    type: DeadLetterDepth,
    description: 'How many dead letters are pending.',
    authScopes: { permission: deadLetterEntity.permission },
    resolve: async (_, __, { reader }) => required(await reader.lookUp(depthOfTenant, ''), 'the organization'),
  }),
);

const note = (t: InputFields) => ({ note: t.string({ description: 'What was found or done.' }) });
const one = (t: InputFields) => ({ ...idOf('the dead letter')(t), ...note(t) });
const many = (t: InputFields) => ({
  filter: t.field({ type: DeadLetterFilter, required: true, description: 'Which of the pending ones; `{}` for all.' }),
  ...continuing(t),
  ...note(t),
});
const retryOptions = (t: InputFields) => ({
  useCurrentVersion: t.boolean({ description: "Move an execution to its workflow's current version first." }),
});

const returnsLetter = returns('deadLetter', deadLetterEntity);
const returnsSweep = (t: ObjectFields<Sweep>) => ({
  deadLetters: t.expose('deadLetters', { type: [typeOf(deadLetterEntity)], description: 'Those that it closed.' }),
  count: t.int({ description: 'How many they are.', resolve: ({ deadLetters }) => deadLetters.length }),
  skipped: t.expose('skipped', { type: [SkippedDeadLetter], description: 'Those that it could not.' }),
  ...returnsNextCursor(t),
});

mutation(
  retryDeadLetter,
  'Puts the work back. An execution goes on from its failed step, and repeats only the steps that were undone.',
  (t) => ({ ...one(t), ...retryOptions(t) }),
  returnsLetter,
);
mutation(resolveDeadLetter, 'Closes a dead letter that was dealt with in some other way.', one, returnsLetter);
mutation(discardDeadLetter, 'Closes a dead letter whose work is not wanted.', one, returnsLetter);
mutation(
  retryDeadLetters,
  'Retries up to 500, oldest first.',
  (t) => ({ ...many(t), ...retryOptions(t) }),
  returnsSweep,
);
mutation(resolveDeadLetters, 'Resolves up to 500, oldest first.', many, returnsSweep);
mutation(discardDeadLetters, 'Discards up to 500, oldest first.', many, returnsSweep);

mutation(
  setDeadLetterThreshold,
  'Sets how many dead letters may be pending before admins are told.',
  (t) => ({ threshold: t.int({ required: true, description: 'It is 100 at first.' }) }),
  (t) => ({ threshold: t.exposeInt('threshold', { description: 'The threshold, as it now is.' }) }),
);
