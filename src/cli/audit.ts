import type { Problem, Verification } from '../core/audit/verify.js';
import { SetupError } from '../lib/errors.js';
import type { Api } from './api.js';

/** Few enough for one request to end well within its time. */
const ROWS_PER_CALL = 50_000;

const VERIFY = `query ($head: String, $after: String) {
  auditVerification(head: $head, after: $after, first: ${ROWS_PER_CALL}) {
    checked archived nextCursor problems { kind position entryId }
  }
}`;

const EXPORT =
  'mutation ($input: ExportAuditEntriesInput!) { exportAuditEntries(input: $input) { content nextCursor } }';

function describe({ kind, position, entryId }: Problem): string {
  const where = [position === null ? [] : `position ${position}`, entryId === null ? [] : `entry ${entryId}`].flat();
  return `${kind.toLowerCase()}: ${where.join(', ')}`;
}

/** Whether the log is intact. */
export async function verifyAudit(api: Api, head: string | undefined, print: (line: string) => void): Promise<boolean> {
  const total = { checked: 0, archived: 0, problems: 0 };
  let variables: object | undefined = { head };
  while (variables) {
    const { checked, archived, problems, nextCursor }: Verification = await api(VERIFY, variables);
    for (const problem of problems) print(describe(problem));
    total.checked += checked;
    total.archived += archived;
    total.problems += problems.length;
    variables = nextCursor === null ? undefined : { after: nextCursor };
  }
  const verdict = total.problems === 0 ? 'is intact' : 'is NOT intact';
  print(
    `The audit log ${verdict}. Entries checked: ${total.checked}, archived: ${total.archived}, problems: ${total.problems}.`,
  );
  return total.problems === 0;
}

export const auditHead = (api: Api) => api<string>('{ auditHead }');

export interface ExportOptions {
  format: string;
  since?: string;
  until?: string;
}

/** The text, a page at a time. */
export async function* exportAudit(api: Api, { format, since, until }: ExportOptions): AsyncGenerator<string> {
  if (!/^(jsonl|csv)$/i.test(format)) throw new SetupError('--format must be jsonl or csv.');
  let after: string | null = null;
  do {
    const input: object = { format: format.toUpperCase(), since, until, after };
    const page: { content: string; nextCursor: string | null } = await api(EXPORT, { input });
    yield page.content;
    after = page.nextCursor;
  } while (after !== null);
}
