import type { ChangeKind as Change } from '../core/events/event-types.js';
import type { Sensitivity as Level } from '../db/enums.js';
import { defineEnum } from './builder.js';

export const Sensitivity = defineEnum<Level>(
  'Sensitivity',
  'How protected data is. What derives from it inherits the level.',
  {
    GENERAL: 'No special protection.',
    PART2: 'Substance-use treatment records.',
    SUD_COUNSELING_NOTES: "A counsellor's notes from substance-use treatment.",
  },
);

export const ChangeKind = defineEnum<Change>('ChangeKind', 'What a repeatable mutation did.', {
  CREATED: 'It did not exist.',
  UPDATED: 'It existed, and was different.',
  UNCHANGED: 'It was already as given.',
});
