import type { FieldMap } from '@pothos/core';

import type { ProcessKind as Kind, ProcessStatus as Status, Trigger, TriggerKind } from '../core/registry/entries.js';
import type { Affected, Impact as Analysis } from '../core/registry/impact.js';
import type { Link, LinkKind, Part, PartKind, Unresolved } from '../core/registry/links.js';
import type { Process as Listed } from '../core/registry/processes.js';
import { type Effect, MAX_FINDINGS } from '../core/registry/spread.js';
import { ProcessStats, StepStatsReport } from './analytics.js';
import { builder, defineEnum, type ObjectFields } from './builder.js';

const processKinds: Record<Kind, string> = {
  WORKFLOW: 'A workflow, by its key. Its runs are executions.',
  DECISION: 'A decision table, by its key. Its runs are evaluations.',
  SLA: 'An SLA, by its key. Its runs are clocks, and one that ends in breach has failed.',
  WEBHOOK: 'A webhook, by its ID. Its runs are deliveries, and one that the gate blocked is cancelled.',
};

export const ProcessKind = defineEnum<Kind>('ProcessKind', 'What kind of automation a process is.', processKinds);

const ProcessStatus = defineEnum<Status>('ProcessStatus', 'Whether a process runs.', {
  ACTIVE: 'It runs.',
  PAUSED: 'Its executions are held by `pauseWorkflow`.',
  CIRCUIT_OPEN: 'Its circuit breaker holds new executions.',
  DISABLED: 'It is switched off.',
  DRAFT: 'It has a draft, and has never been published.',
});

const ProcessTriggerKind = defineEnum<TriggerKind>('ProcessTriggerKind', 'What sets a process off.', {
  EVENT: 'An event.',
  DATE: 'A date that an event gives.',
  SCHEDULE: 'A cron schedule.',
  WORK: 'A new task or execution.',
  ON_DEMAND: 'Only a call, or a step of a workflow.',
});

const ProcessTrigger = builder.objectRef<Trigger>('ProcessTrigger').implement({
  description: 'What sets a process off.',
  fields: (t) => ({
    kind: t.expose('kind', { type: ProcessTriggerKind, description: 'Its kind.' }),
    events: t.exposeStringList('events', { description: 'The names or globs of its events.' }),
    cron: t.exposeString('cron', { nullable: true, description: 'Its schedule.' }),
    conditional: t.boolean({
      description: 'Whether an event must also meet a condition.',
      resolve: ({ conditional }) => conditional ?? false,
    }),
  }),
});

const runningField = <Parent extends Pick<Listed, 'running'>>(t: ObjectFields<Parent>): FieldMap => ({
  running: t.int({
    nullable: true,
    description:
      'Its executions, clocks or deliveries that have yet to end. Null for other kinds, or without permission.',
    resolve: (parent) => parent.running(),
  }),
});

export const Process = builder.objectRef<Listed>('Process').implement({
  description: 'One automation in the registry.',
  fields: (t) => ({
    kind: t.expose('kind', { type: ProcessKind, description: 'What it is.' }),
    key: t.exposeString('key', { description: "Its key, or a webhook's ID." }),
    name: t.exposeString('name', { description: 'The name to show.' }),
    description: t.exposeString('description', { nullable: true, description: 'What it is for.' }),
    owner: t.exposeString('owner', { nullable: true, description: 'Who answers for it, as its source says.' }),
    tags: t.exposeStringList('tags', { description: 'As its source gives them.' }),
    version: t.exposeInt('version', { nullable: true, description: 'Its current version, if it has versions.' }),
    status: t.expose('status', { type: ProcessStatus, description: 'Whether it runs.' }),
    trigger: t.expose('trigger', { type: ProcessTrigger, description: 'What sets it off.' }),
    stats: t.field({
      type: ProcessStats,
      nullable: true,
      description: 'For the period that was asked for. Null without the permission to read its runs.',
      resolve: (process) => process.stats(),
    }),
    stepStats: t.field({
      type: StepStatsReport,
      nullable: true,
      description: 'The same for each step of a workflow. Null for other kinds, or without `executions.read`.',
      resolve: (process) => process.steps(),
    }),
    ...runningField(t),
  }),
});

export const ProcessConnection = builder.connectionObject(
  { type: Process, name: 'ProcessConnection', description: 'A page of processes.' },
  { name: 'ProcessEdge', description: 'One process and its place in a list.' },
);

export const ProcessFilter = builder.inputType('ProcessFilter', {
  description: 'Narrows processes. All that is given must match.',
  fields: (t) => ({
    kind: t.field({ type: [ProcessKind], description: 'Only these kinds.' }),
    status: t.field({ type: [ProcessStatus], description: 'Only these statuses.' }),
    trigger: t.field({ type: [ProcessTriggerKind], description: 'Only these kinds of trigger.' }),
    owner: t.string({ description: "Only this owner's." }),
    tag: t.string({ description: 'Only those with this tag.' }),
    search: t.string({ description: 'Text in the key, name, description, owner, tags or events, in any case.' }),
  }),
});

export const ImpactPartKind = defineEnum<PartKind>('ImpactPartKind', 'What impact analysis follows.', {
  WORKFLOW: 'A workflow, by its key.',
  EVENT_TYPE: 'An event type, by its name.',
  DECISION: 'A decision table, by its key.',
  SLA: 'An SLA, by its key.',
  WEBHOOK: 'A webhook, by its ID.',
  CONNECTION: 'A connection, by its key.',
  NOTIFICATION_CHANNEL: 'A notification channel: EMAIL, SMS or PUSH.',
});

const partFields = <Parent extends Part>(t: ObjectFields<Parent>): FieldMap => ({
  kind: t.field({ type: ImpactPartKind, description: 'What it is.', resolve: ({ kind }) => kind }),
  key: t.string({ description: 'Its key, name or ID.', resolve: ({ key }) => key }),
});

const ImpactPart = builder.objectRef<Part>('ImpactPart').implement({
  description: "A part of the organization's configuration.",
  fields: partFields,
});

const ImpactLinkKind = defineEnum<LinkKind>('ImpactLinkKind', 'How `to` depends on `from`.', {
  EMITS: 'The workflow or SLA publishes the event.',
  TRIGGERS: 'The event starts the workflow, or sets its date.',
  DELIVERED_TO: 'The event is sent to the webhook.',
  STARTS_CHILD: 'The workflow starts the other as its child.',
  STARTS_SLA: "The event or workflow starts or resumes the SLA's clocks.",
  STOPS_SLA: "The event or workflow stops, pauses or cancels the SLA's clocks.",
  CANCELS_START: "The event cancels the workflow's start at a date.",
  AWAITED_BY: 'The workflow waits for the event.',
  EMITTED_BY: 'A step of the workflow publishes the event, and needs its type.',
  CALLED_BY: 'A child, decision, SLA, connection or channel is used by the other.',
});

const ImpactLink = builder.objectRef<Link>('ImpactLink').implement({
  description: 'One dependency.',
  fields: (t) => ({
    from: t.expose('from', { type: ImpactPart, description: 'What is depended on.' }),
    kind: t.expose('kind', { type: ImpactLinkKind, description: 'How.' }),
    to: t.expose('to', { type: ImpactPart, description: 'What depends on it.' }),
    stepId: t.exposeString('stepId', { nullable: true, description: 'The step that makes the link, if one does.' }),
  }),
});

const ImpactEffect = defineEnum<Effect>('ImpactEffect', 'What may happen to a part.', {
  STARVED: 'It loses a source of its work; an event type loses a publisher.',
  FAILS: 'A step, a condition or a message of it fails.',
  STALLS: 'It waits for what does not come.',
  OVERRUNS: 'A start is not cancelled, or a clock is not stopped.',
});

const ImpactFinding = builder.objectRef<Affected>('ImpactFinding').implement({
  description: 'One effect on one part.',
  fields: (t) => ({
    ...partFields(t),
    effect: t.expose('effect', { type: ImpactEffect, description: 'What may happen to it.' }),
    path: t.expose('path', { type: [ImpactLink], description: 'The shortest way from the subject to it.' }),
    otherSources: t.field({
      type: [ImpactPart],
      description: 'If STARVED, the unaffected parts that still give it work. Applications may too.',
      resolve: (finding) => finding.otherSources(),
    }),
    ...runningField(t),
  }),
});

const UnresolvedStep = builder.objectRef<Unresolved>('UnresolvedStep').implement({
  description: 'A step that names its target by a placeholder, which cannot be followed.',
  fields: (t) => ({
    workflowKey: t.exposeString('workflowKey', { description: "Its workflow's key." }),
    stepId: t.exposeString('stepId', { description: "The step's `id`." }),
    kind: t.expose('kind', { type: ImpactPartKind, description: 'What it names.' }),
  }),
});

export const Impact = builder.objectRef<Analysis>('Impact').implement({
  description: 'What would follow if a part were disabled, retired or deleted.',
  fields: (t) => ({
    ...partFields(t),
    ...runningField(t),
    scheduledStarts: t.int({
      nullable: true,
      description: "A workflow's pending starts at a date. Each is cancelled if it comes due while that is disabled.",
      resolve: (impact) => impact.scheduledStarts(),
    }),
    findings: t.expose('findings', { type: [ImpactFinding], description: 'Nearest first.' }),
    hidden: t.exposeInt('hidden', { description: 'How many more findings involve what the caller may not read.' }),
    complete: t.exposeBoolean('complete', { description: `False if it stopped at ${MAX_FINDINGS} findings.` }),
    unresolved: t.expose('unresolved', { type: [UnresolvedStep], description: 'The steps that may hide more.' }),
  }),
});
