import { wordsOf } from '../../ui/format';
import { stepSchemas } from './schema';

const labels: Record<string, string> = {
  id: 'ID',
  assignRole: 'Assign to role',
  assignee: 'Assign to person',
  correlationId: 'Correlation ID',
  cron: 'Schedule',
  at: 'At a date',
  max: 'Most rounds',
  sla: 'SLA',
  to: 'To person',
  wait: 'Wait until it ends',
  when: 'Condition',
  onError: 'If it fails',
  onTimeout: 'If time runs out',
  onRejected: 'If rejected',
  onMissing: 'Without consent',
  compensate: 'To undo it',
  asap: 'ASAP',
  stat: 'STAT',
  part2: 'Part 2',
  sud_counseling_notes: 'Counseling notes',
};

/** A field or a value of the format, in words: maxDelay → Max delay. */
export const labelFor = (name: string) => labels[name] ?? wordsOf(name);

/** The schema's descriptions mark names with backticks. */
export const plain = (description = '') => description.replace(/`([^`]*)`/g, '“$1”');

/** Where the schema's own words are meant for programmers. */
const gists: Partial<Record<string, string>> = {
  task: 'Gives a person or a role something to do.',
  condition: 'Goes one way or another, by a test.',
  decision: 'Looks up an answer in a decision table.',
  consent: "Checks that the patient's consent covers this.",
  forEach: 'Runs steps for each item of a list.',
  repeat: 'Runs steps again, until a test holds.',
  emit: 'Tells other workflows and systems what has happened.',
  set: 'Names values for later steps to read.',
  fail: 'Ends with an error.',
};

/** What a type of step does, in one sentence. */
export const gistOf = (type: string) => gists[type] ?? plain(stepSchemas.get(type)?.description?.split(/(?<=\.) /)[0]);
