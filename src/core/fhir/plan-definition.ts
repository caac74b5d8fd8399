import type { Condition } from '../../engine/conditions.js';
import type { Definition } from '../../engine/definition/schema.js';
import { blocksOf } from '../../engine/definition/walk.js';
import type { Step } from '../../engine/steps/step-type.js';
import { hasPlaceholder } from '../../engine/templates.js';
import { idFor } from '../../lib/ids.js';
import type { JsonObject } from '../../lib/json.js';
import { definitionOf } from '../workflows/definitions.js';
import { headsByKey, type WorkflowVersion } from '../workflows/workflows.js';
import { compact, concept, type Element, workflowUrl } from './elements.js';
import type { View } from './view.js';

/** The fields, of one step type or another, that FHIR has a place for. */
type Detailed = Step &
  Partial<{
    title: string;
    description: string;
    priority: string;
    assignRole: string;
    role: string;
    approvers: { role?: string }[];
    due: string;
    for: string;
    event: string | string[];
    when: Condition;
    until: Condition;
    workflow: string;
  }>;

const conditionOf = (kind: 'applicability' | 'start' | 'stop', condition: Condition | undefined) =>
  condition && [{ kind, expression: { language: 'application/json', expression: JSON.stringify(condition) } }];

const namedEvents = (globs: string | string[] = []) => [globs].flat().map((name) => ({ type: 'named-event', name }));

const participant = (role: string | undefined) => ({ type: 'practitioner', role: { text: role } });

/** Only a plain duration has a fixed length. Any other, such as one in business days, is given as written. */
function timingOf(duration: string | undefined): Element {
  const [, value, unit] = /^(\d+)(ms|s|m|h|d)$/.exec(duration ?? '') ?? [];
  if (!unit) return { timingTiming: { code: { text: duration } } };
  const code = unit === 'm' ? 'min' : unit;
  return { timingDuration: { value: Number(value), unit: code, system: 'http://unitsofmeasure.org', code } };
}

const creates = concept('action-type', 'create');

function detailsOf(step: Detailed, organizationId: string): Element {
  switch (step.type) {
    case 'task':
      return {
        type: creates,
        priority: step.priority?.toLowerCase(),
        participant: [participant(step.assignRole)],
        ...timingOf(step.due),
      };
    case 'approval':
      return {
        type: creates,
        participant: step.approvers?.map(({ role }) => participant(role)),
        ...timingOf(step.due),
      };
    case 'notify':
      return { type: creates, participant: step.role && [participant(step.role)] };
    case 'emit':
      return { type: concept('action-type', 'fire-event'), description: step.event };
    case 'sleep':
      return timingOf(step.for);
    case 'waitForEvent':
      return { trigger: namedEvents(step.event), condition: conditionOf('start', step.when) };
    case 'forEach':
      return { cardinalityBehavior: 'multiple' };
    case 'repeat':
      return { cardinalityBehavior: 'multiple', condition: conditionOf('stop', step.until) };
    case 'workflow':
      return {
        definitionCanonical:
          step.workflow && !hasPlaceholder(step.workflow)
            ? workflowUrl(organizationId, encodeURIComponent(step.workflow))
            : undefined,
      };
    default:
      return {};
  }
}

/** When a nested list of steps applies. What a step only falls back on is optional. */
function guardOf({ when }: Detailed, block: string | number | undefined): Element {
  if (block === 'then') return { condition: conditionOf('applicability', when) };
  if (block === 'else') return { condition: conditionOf('applicability', when && { not: when }) };
  return block === 'steps' || block === 'branches' ? {} : { requiredBehavior: 'could' };
}

/** An ID in FHIR is shorter than a step's may be, and has no underscore. */
const actionId = ({ id }: Step) => (/^[A-Za-z0-9-]{1,64}$/.test(id) ? id : idFor(id));

function actionsOf(steps: readonly Detailed[], organizationId: string): Element[] {
  return steps.map((step, index) => {
    const previous = steps[index - 1];
    return {
      id: actionId(step),
      prefix: step.id,
      title: step.name ?? step.title,
      description: step.description,
      code: [{ coding: [{ system: 'urn:caregate:step-type', code: step.type }] }],
      relatedAction: previous && [{ actionId: actionId(previous), relationship: 'after-end' }],
      ...detailsOf(step, organizationId),
      action: blocksOf(step)
        .filter((block) => block.steps.length > 0)
        .map(({ path, steps: nested }) => ({
          title: path.join(' '),
          groupingBehavior: 'logical-group',
          ...guardOf(step, path[0]),
          action: actionsOf(nested, organizationId),
        })),
    };
  });
}

function startOf({ trigger }: Definition): Element {
  if (!trigger) return {};
  const { event, when, at, cron, timeZone } = trigger;
  const offset = at?.before ? `${at.before} before` : at?.after ? `${at.after} after` : 'at';
  const schedule = timeZone ? `${cron} (${timeZone})` : cron;
  return {
    description: at && `Starts ${offset} ${at.date}.`,
    trigger: cron ? [{ type: 'periodic', timingTiming: { code: { text: schedule } } }] : namedEvents(event),
    condition: conditionOf('applicability', when),
  };
}

/** FHIR wants a name that generated code could use. */
const nameOf = (key: string) =>
  key.replace(/(?:^|[._-]+)(.?)/g, (_, first: string) => first.toUpperCase()).replace(/^\d/, 'Workflow$&');

export async function workflowAsFhir({ reader }: View, workflow: WorkflowVersion): Promise<JsonObject> {
  const { id, organizationId, key } = workflow;
  const head = await reader.lookUp(headsByKey, key);
  const definition = definitionOf(workflow);
  return compact({
    resourceType: 'PlanDefinition',
    id,
    url: workflowUrl(organizationId, key),
    version: String(workflow.version),
    name: nameOf(key),
    title: workflow.name,
    type: concept('plan-definition-type', 'workflow-definition'),
    status: head?.enabled && head.currentVersionId === id ? 'active' : 'retired',
    date: workflow.createdAt,
    contact: [{ name: definition.owner }],
    description: definition.description,
    topic: definition.tags?.map((text) => ({ text })),
    // Only an action can have a trigger, so one holds all the others.
    action: [{ title: workflow.name, ...startOf(definition), action: actionsOf(definition.steps, organizationId) }],
  });
}
