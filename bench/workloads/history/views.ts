import { ok } from 'node:assert/strict';
import { readFile } from 'node:fs/promises';

import type { Request } from '../../harness/client.js';
import type { Contender } from '../../harness/scenario.js';
import { median } from '../../harness/statistics.js';
import { publishEpisode } from '../three-steps/caregate.js';
import { type History, settle } from './deployments.js';

const SAMPLES = 25;
const DAY_MS = 86_400_000;

type Act = (admin: Request) => Promise<unknown>;

interface Page {
  nodes: unknown[];
  pageInfo: { hasNextPage: boolean };
}

interface View {
  operation: string;
  variables: object;
  /** Whether it lists a row for each execution, so that its first page must be full. */
  full?: boolean;
}

const list = (operation: string, variables = {}): View => ({ operation, variables, full: true });
const executions = (filter: object) => list('ExecutionList', { filter, workflows: true, events: true });
const can = (...parts: string[]) => Object.fromEntries(parts.map((part) => [`can${part}`, true]));

/** The console's own operations, with the variables that an administrator's screens send. */
const views: Record<string, View> = {
  executions: executions({}),
  'executions of a workflow': executions({ workflowKey: 'three-steps' }),
  'failed executions of a workflow': {
    ...executions({ workflowKey: 'three-steps', status: ['FAILED', 'TIMED_OUT'] }),
    full: false,
  },
  'the inbox': list('InboxTasks', { mine: true, status: ['READY', 'IN_PROGRESS'], ...can('Members', 'Slas') }),
  'unread notifications': list('InboxNotifications', { unread: true, ...can('Approvals', 'Executions', 'Tasks') }),
  events: list('OpsEvents'),
  'the audit log': list('OpsAuditEntries', { members: true }),
  "the overview's counts": {
    operation: 'OverviewNow',
    variables: can('Tasks', 'Approvals', 'DeadLetters', 'Jobs', 'Deliveries'),
  },
  "the overview's charts": {
    operation: 'OverviewPeriod',
    variables: { interval: 'HOUR', since: new Date(Date.now() - DAY_MS), timeZone: 'UTC', ...can('Workflows', 'Slas') },
  },
};

/** Times one request at a time, in organizations spread evenly over all. */
export async function browsing({ name, admins, executionsInEach, verify }: History): Promise<Contender> {
  const file = await readFile(new URL('../../../dist/console/documents.json', import.meta.url), 'utf8');
  const documents = Object.values<string>(JSON.parse(file));
  let published = 0;

  async function time(request: Act, afterwards?: Act): Promise<number> {
    const times: number[] = [];
    for (let sample = 0; sample < SAMPLES; sample++) {
      const admin = admins[Math.floor((sample * admins.length) / SAMPLES)]!;
      // So that looking up the key, which costs the same at any size, does not blur the ratio.
      await admin('{ updateCursor }');
      const start = performance.now();
      await request(admin);
      times.push(performance.now() - start);
      await afterwards?.(admin);
    }
    return median(times);
  }

  function open({ operation, variables, full }: View) {
    const query = documents.find((text) => text.includes(`query ${operation}(`));
    ok(query, `The console has no operation ${operation}.`);
    return async (admin: Request) => {
      const { nodes, pageInfo } = await admin<Page>(query, variables);
      ok(!full || pageInfo.hasNextPage || nodes.length >= executionsInEach, `${operation} lacks rows.`);
    };
  }

  return {
    name,
    measure: () => time((admin) => ((published += 1), publishEpisode(admin)), settle),
    async besides() {
      const figures: Record<string, number> = {};
      for (const [title, view] of Object.entries(views)) figures[`median ms, ${title}`] = await time(open(view));
      return figures;
    },
    verify: () => verify(published),
  };
}
