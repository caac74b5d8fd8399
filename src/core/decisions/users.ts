import { webhooks } from '../../db/tables/webhooks.js';
import type { Condition } from '../../engine/conditions.js';
import { decisionsInCondition } from '../../engine/decisions/uses.js';
import { conditionsOf } from '../../engine/slas/definition.js';
import type { Catalog } from '../catalog.js';
import type { Work } from '../work.js';
import { workflowsNaming } from '../workflows/users.js';

/** What consults a decision, in words. What is disabled counts, as enabling it checks nothing. */
export async function usersOfDecision(work: Work, catalog: Catalog, key: string): Promise<string[]> {
  const { workflows, timing, decisions } = catalog;
  // Each was checked as a condition before it was stored.
  const consults = (condition: unknown) => decisionsInCondition(condition as Condition | null).includes(key);
  const hooks = await work.orm.select({ id: webhooks.id, condition: webhooks.condition }).from(webhooks);
  const users = [
    ...(await workflowsNaming(work, catalog, 'decision', key)),
    ...[...workflows.values()].flatMap((each) =>
      consults(each.definition.trigger?.when) ? `the workflow ${each.key}` : [],
    ),
    ...[...timing.slas.inUse.values()].flatMap((each) =>
      conditionsOf(each.definition).some(consults) ? `the SLA ${each.key}` : [],
    ),
    ...[...decisions.current.values()].flatMap((each) =>
      each.requires.includes(key) ? `the decision ${each.key}` : [],
    ),
    ...hooks.flatMap(({ id, condition }) => (consults(condition) ? `the webhook ${id}` : [])),
  ];
  return [...new Set(users)];
}
