import { ok } from 'node:assert/strict';
import { readFile } from 'node:fs/promises';

import type { Request } from '../../harness/client.js';
import type { Contender } from '../../harness/scenario.js';
import { median } from '../../harness/statistics.js';
import { publishEpisode } from '../three-steps/caregate.js';
import { type History, settle } from './deployments.js';

const SAMPLES = 25;
const LONGEST_PAGE = 100;
const DAY_MS = 86_400_000;

type Act = (admin: Request) => Promise<unknown>;

interface Page {
  nodes: unknown[];
  pageInfo: { hasNextPage: boolean };
}

interface View {
  /** The name of one of the console's operations, or the text of another. */
  operation: string;
  variables: object;
  /** Whether it lists a row for each visit, so that its first page must be full. */
  full?: boolean;
}

const list = (operation: string, variables = {}): View => ({ operation, variables, full: true });
const plain = (field: string) => list(`{ ${field}(first: 50) { nodes { id createdAt } pageInfo { hasNextPage } } }`);
const executions = (filter: object) => list('ExecutionList', { filter, workflows: true, events: true });
const can = (...parts: string[]) => Object.fromEntries(parts.map((part) => [`can${part}`, true]));

/** The console's operations have the variables that an administrator's screens send. */
const views: Record<string, View> = {
  executions: executions({}),
  'executions of a workflow': executions({ workflowKey: 'visit' }),
  'failed executions of a workflow': {
    ...executions({ workflowKey: 'visit', status: ['FAILED', 'TIMED_OUT'] }),
    full: false,
  },
  'my open tasks': list('InboxTasks', { mine: true, status: ['READY', 'IN_PROGRESS'], ...can('Members', 'Slas') }),
  'unread notifications': list('InboxNotifications', { unread: true, ...can('Approvals', 'Executions', 'Tasks') }),
  approvals: list('InboxApprovals', can('Members')),
  events: list('OpsEvents'),
  'audit entries': list('OpsAuditEntries', { members: true }),
  deliveries: list('OpsDeliveries', { events: true, webhooks: true }),
  disclosures: list('DisclosureLog', can('Consents', 'Patients', 'Recipients')),
  consents: list('ConsentLedger', can('Name', 'Patients', 'Recipients')),
  "a decision's evaluations": list('DecisionHistory', { key: 'level', ...can('Events', 'Executions') }),
  patients: plain('patients'),
  'form submissions': plain('formSubmissions'),
  'SLA clocks': plain('slaClocks'),
  jobs: plain('jobs'),
  'dead letters': plain('deadLetters'),
  'external records': plain('externalRecords'),
  'reference links': plain('referenceLinks'),
  "the overview's counts": {
    operation: 'OverviewNow',
    variables: can('Tasks', 'Approvals', 'DeadLetters', 'Jobs', 'Deliveries'),
  },
  "the overview's charts": {
    operation: 'OverviewPeriod',
    variables: { interval: 'HOUR', since: new Date(Date.now() - DAY_MS), timeZone: 'UTC', ...can('Workflows', 'Slas') },
  },
};

async function openViews(): Promise<[string, Act][]> {
  const file = await readFile(new URL('../../../dist/console/documents.json', import.meta.url), 'utf8');
  const documents = Object.values<string>(JSON.parse(file));
  return Object.entries(views).map(([title, { operation, variables, full }]) => {
    const query = operation.startsWith('{')
      ? operation
      : documents.find((text) => text.includes(`query ${operation}(`));
    ok(query, `The console has no operation ${operation}.`);
    async function open(admin: Request) {
      const { nodes, pageInfo } = await admin<Page>(query!, variables);
      ok(!full || pageInfo.hasNextPage || nodes.length === LONGEST_PAGE, `${operation} lacks rows.`);
    }
    return [`median ms, ${title}`, open];
  });
}

/**
 * Gives each history's median. They take turns request by request, as a machine's speed drifts by more than they
 * differ. The organizations asked are spread evenly over all.
 */
async function time(histories: History[], request: Act, afterwards?: Act): Promise<number[]> {
  const turns = histories.map(({ admins }) => ({ admins, times: [] as number[] }));
  for (let sample = 0; sample < SAMPLES; sample++) {
    for (const { admins, times } of sample % 2 ? turns : turns.toReversed()) {
      const admin = admins[Math.floor((sample * admins.length) / SAMPLES)]!;
      // So that looking up the key, which costs the same at any size, does not blur the ratio.
      await admin('{ updateCursor }');
      const start = performance.now();
      await request(admin);
      times.push(performance.now() - start);
      await afterwards?.(admin);
    }
  }
  return turns.map(({ times }) => median(times));
}

/** A round measures all of them, and is run by whichever is asked first. */
export async function browsing(histories: History[]): Promise<Contender[]> {
  const acts = await openViews();
  const rounds: { publishing: number[]; viewing: Map<string, number[]> }[] = [];

  async function runRound() {
    const publishing = await time(histories, publishEpisode, settle);
    const viewing = new Map<string, number[]>();
    for (const [unit, act] of acts) viewing.set(unit, await time(histories, act));
    return { publishing, viewing };
  }

  return histories.map(({ name, verify }, index) => {
    let round = -1;
    return {
      name,
      measure: async () => (rounds[++round] ??= await runRound()).publishing[index]!,
      besides: async () => Object.fromEntries([...rounds[round]!.viewing].map(([unit, all]) => [unit, all[index]!])),
      verify: () => verify(rounds.length * SAMPLES),
    };
  });
}
