import type { ChangeKind as Change } from '../core/events/event-types.js';
import type { Route as Way, Sensitivity as Level } from '../db/enums.js';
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

export const Route = defineEnum<Way>('Route', 'A way by which data leaves.', {
  WEBHOOK: 'A webhook.',
  HTTP: 'An `http` step.',
  EMAIL: 'An e-mail.',
  SMS: 'A text message.',
  PUSH: 'A push notification.',
  PARTNER: "A partner's query or subscription.",
  EMERGENCY: 'A disclosure in a medical emergency.',
});
