import {
  AlarmClock,
  Bell,
  CalendarClock,
  CircleHelp,
  CircleStop,
  ClipboardCheck,
  Cog,
  GitFork,
  Globe,
  Hand,
  Hourglass,
  ListOrdered,
  type LucideIcon,
  Megaphone,
  OctagonX,
  Repeat,
  ShieldCheck,
  Split,
  Stamp,
  Table2,
  Timer,
  Variable,
  Workflow,
  Zap,
} from 'lucide-react';

import { type Fields, fieldsOf, listOf } from '../api/json';
import { capital, plural } from '../ui/format';
import type { Step } from './outline';

export interface StepKind {
  label: string;
  icon: LucideIcon;
  /** One line, from fields that may hold anything. */
  summary: (fields: Fields) => string;
}

const MAX_TEXT_LENGTH = 300;
const MAX_CONDITION_DEPTH = 3;

/** A placeholder is cut down to its last name: {{ event.payload.room }} → ‹room›. */
function text(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value !== 'string') return '';
  return value.slice(0, MAX_TEXT_LENGTH).replace(/\{\{(?:[^{}]*\.)?\s*([^{}.]*?)\s*\}\}/g, '‹$1›');
}

const joined = (parts: string[], between = ', ') => parts.filter(Boolean).join(between);
const texts = (value: unknown) => (Array.isArray(value) ? joined(value.map(text)) : text(value));
const worded = (before: string, value: string) => value && `${before} ${value}`;

const operators = new Map(
  Object.entries({
    equal: 'is',
    notEqual: 'is not',
    in: 'is one of',
    notIn: 'is none of',
    doesNotContain: 'lacks',
    lessThan: '<',
    lessThanInclusive: '≤',
    greaterThan: '>',
    greaterThanInclusive: '≥',
  }),
);

function factIn({ fact, path, params }: Fields): string {
  return /(\w+)\W*$/.exec(text(path))?.[1] ?? (text(fieldsOf(params).key) || text(fact));
}

function condition(given: unknown, depth = 0): string {
  const fields = fieldsOf(given);
  const { name, all, any, not, operator, value } = fields;
  if (text(name)) return text(name);
  if (depth > MAX_CONDITION_DEPTH) return '…';
  if (not !== undefined) return `not (${condition(not, depth + 1)})`;
  if (all !== undefined || any !== undefined) {
    const parts = listOf(all ?? any).map((part, index) => (index < 5 ? condition(part, depth + 1) : ''));
    const line = joined(parts, all ? ' and ' : ' or ');
    return depth > 0 && parts.length > 1 ? `(${line})` : line;
  }
  const other = value === null ? 'empty' : texts(value) || factIn(fieldsOf(value));
  return joined([factIn(fields), operators.get(text(operator)) ?? text(operator), other], ' ');
}

const approver = (given: unknown) => text(given) || text(fieldsOf(given).role ?? fieldsOf(given).member);

export const stepKinds: Record<string, StepKind> = {
  task: { label: 'Task', icon: ClipboardCheck, summary: ({ title }) => text(title) },
  approval: {
    label: 'Approval',
    icon: Stamp,
    summary: ({ title, approvers }) => text(title) || worded('Ask', joined(listOf(approvers).map(approver))),
  },
  notify: {
    label: 'Notify',
    icon: Bell,
    summary: ({ role, to, toPatient, title }) =>
      joined([worded('To', toPatient ? 'the patient' : text(role ?? to)), text(title)], ': '),
  },
  condition: { label: 'Condition', icon: Split, summary: ({ when }) => worded('If', condition(when)) },
  decision: { label: 'Decision', icon: Table2, summary: ({ decision }) => worded('Decide by', text(decision)) },
  consent: {
    label: 'Check consent',
    icon: ShieldCheck,
    summary: ({ purpose, recipient }) => joined([worded('For', text(purpose)), worded('to', text(recipient))]),
  },
  sleep: {
    label: 'Wait',
    icon: Timer,
    summary: (fields) => worded('For', text(fields.for)) || worded('Until', text(fields.until)),
  },
  waitForEvent: {
    label: 'Wait for an event',
    icon: Hourglass,
    summary: ({ event, timeout }) => joined([texts(event), worded('within', text(timeout))]),
  },
  sla: {
    label: 'SLA clock',
    icon: AlarmClock,
    summary: ({ sla, action }) => worded(capital(text(action) || 'start'), text(sla)),
  },
  parallel: {
    label: 'In parallel',
    icon: GitFork,
    summary: ({ branches, join }) =>
      `${plural(listOf(branches).length, 'branch', 'branches')}, until ${join === 'first' ? 'one ends' : 'all end'}`,
  },
  forEach: {
    label: 'For each',
    icon: ListOrdered,
    summary: ({ items }) => (Array.isArray(items) ? plural(items.length, 'item') : worded('Each of', text(items))),
  },
  repeat: {
    label: 'Repeat',
    icon: Repeat,
    summary: ({ max, until }) =>
      capital(joined([worded('until', condition(until)), text(max) && `up to ${text(max)} times`])),
  },
  workflow: { label: 'Child workflow', icon: Workflow, summary: ({ workflow }) => worded('Run', text(workflow)) },
  http: {
    label: 'HTTP call',
    icon: Globe,
    summary: ({ method, connection, path, body }) =>
      worded(text(method) || (body === undefined ? 'GET' : 'POST'), text(connection) + text(path)),
  },
  job: { label: 'Job', icon: Cog, summary: ({ queue }) => worded('On the queue', text(queue)) },
  emit: { label: 'Publish an event', icon: Megaphone, summary: ({ event }) => text(event) },
  set: { label: 'Set values', icon: Variable, summary: ({ values }) => joined(Object.keys(fieldsOf(values))) },
  fail: { label: 'Fail', icon: OctagonX, summary: ({ message }) => text(message) },
  stop: { label: 'Stop', icon: CircleStop, summary: () => 'Completes the workflow here' },
};

const unknownKind: StepKind = {
  label: 'Step',
  icon: CircleHelp,
  summary: ({ type }) => worded('Unknown type', text(type)) || 'Has no type yet',
};

export const kindOf = (type: string) => (Object.hasOwn(stepKinds, type) && stepKinds[type]) || unknownKind;

/** Its name, or the ID that its author chose as words, or else its type. */
export function titleOf({ id, type, fields }: Pick<Step, 'id' | 'type' | 'fields'>): string {
  const madeUp = !id || id.replace(/-\d+$/, '') === type;
  return text(fields.name) || (madeUp ? kindOf(type).label : capital(id.replace(/[-_]+/g, ' ')));
}

export function describeTrigger(definition: unknown): { icon: LucideIcon; title: string; summary: string } {
  const { event, when, at, cron, timeZone } = fieldsOf(fieldsOf(definition).trigger);
  if (cron !== undefined)
    return { icon: CalendarClock, title: 'On a schedule', summary: joined([text(cron), text(timeZone)]) };
  if (event === undefined) return { icon: Hand, title: 'Start', summary: 'By hand, or by another workflow' };
  const summary = joined([texts(event), worded('if', condition(when))]);
  return at
    ? { icon: CalendarClock, title: "On an event's date", summary }
    : { icon: Zap, title: 'On an event', summary };
}
