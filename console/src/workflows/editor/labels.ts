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
export function labelFor(name: string): string {
  const spaced = name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return labels[name] ?? spaced.charAt(0).toUpperCase() + spaced.slice(1);
}

/** The schema's descriptions mark names with backticks. */
export const plain = (description = '') => description.replaceAll('`', '');

/** What a step type does, without what it gives. */
export const gistOf = (description = '') => plain(description.split(/(?<=\.) /)[0]);
