import { slas } from '../../db/tables/slas.js';
import { decisionNamesIn } from '../../engine/decisions/deciding.js';
import { matchesGlob } from '../../engine/globs.js';
import type { Mistake, Path } from '../../engine/mistakes.js';
import { clockActions, rolesIn, type SlaDefinition, slaSchema } from '../../engine/slas/definition.js';
import { limits } from '../../lib/limits.js';
import { unknownCalendar } from '../calendars/checks.js';
import type { Catalog } from '../catalog.js';
import { defineEntity } from '../entity.js';
import { findActivePrincipal } from '../identity/principals.js';
import { missing } from '../versioned/sources.js';
import { defineVersioned } from '../versioned/versioned.js';
import type { Work } from '../work.js';
import { workflowsNaming } from '../workflows/users.js';

const listed = (keys: string[] | undefined, ...path: Path) =>
  (keys ?? []).map((key, index) => ({ key, path: [...path, index] }));

async function unknownPeople(work: Work, { roleKeys }: Catalog, definition: SlaDefinition): Promise<Mistake[]> {
  const mistakes: Mistake[] = [];
  for (const field of ['warnings', 'escalate'] as const) {
    for (const [index, { to }] of (definition[field] ?? []).entries()) {
      if (to === undefined || (await findActivePrincipal(work, to))) continue;
      const suggestion = "Give a member's ID, subject or e-mail address.";
      mistakes.push({ path: [field, index, 'to'], message: 'This names no member of the organization.', suggestion });
    }
  }
  return [
    ...mistakes,
    ...rolesIn(definition).flatMap(({ key, path }) => (roleKeys.has(key) ? [] : missing('ROLE', key, path, roleKeys))),
  ];
}

/** What is missing may be about to be added. */
function likelyMistakes({ eventTypes, workflows, decisions }: Catalog, definition: SlaDefinition): Mistake[] {
  const types = [...eventTypes.keys()];
  const globs = clockActions.flatMap((action) => listed(definition[action]?.event, action, 'event'));
  const named = [
    ...listed(definition.workflows, 'workflows'),
    ...listed(definition.tasks?.workflow, 'tasks', 'workflow'),
  ];
  const unanswered = (action: 'start' | 'pause', answer: 'stop' | 'resume'): Mistake[] =>
    definition[action] && !definition[answer]
      ? [
          {
            path: [action],
            message: `No event will ${answer} its clocks.`,
            suggestion: `Add "${answer}", unless an sla step does so.`,
          },
        ]
      : [];
  return [
    ...globs
      .filter(({ key }) => !types.some((type) => matchesGlob(key, type)))
      .map(({ key, path }) => missing('EVENT_TYPE', key, path, types)),
    ...named.flatMap(({ key, path }) => (workflows.has(key) ? [] : missing('WORKFLOW', key, path, workflows.keys()))),
    ...clockActions
      .flatMap((action) => decisionNamesIn(definition[action]?.when, [action, 'when']))
      .flatMap(({ value: key = '', path }) =>
        decisions.current.has(key) ? [] : missing('DECISION', key, path, decisions.current.keys()),
      ),
    ...unanswered('start', 'stop'),
    ...unanswered('pause', 'resume'),
  ];
}

export const slaKind = defineVersioned({
  entity: defineEntity({ name: 'Sla', table: slas, permission: 'slas.read', audited: ['key', 'version', 'current'] }),
  noun: 'SLA',
  table: slas,
  schema: slaSchema,
  manage: 'slas.manage',
  limit: { most: limits.slas, of: 'SLAs' },
  review: async (work, catalog, definition) => ({
    problems: [...unknownCalendar(catalog, definition.calendar), ...(await unknownPeople(work, catalog, definition))],
    warnings: likelyMistakes(catalog, definition),
    contents: { definition },
  }),
  usersOf: (act, catalog, key) => workflowsNaming(act, catalog, 'sla', key),
});
