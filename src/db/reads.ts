import { setImmediate } from 'node:timers/promises';

import type { Send, Statement } from './connection.js';
import { sqlErrorOf } from './sql-error.js';

/** An earlier statement of the transaction has failed; and so the twin that was to prepare this one did not. */
const CAUSED_BY_ANOTHER = new Set(['25P02', '26000']);

type WithConnection = <Result>(use: (send: Send) => Promise<Result>) => Promise<Result>;
type Answers = PromiseSettledResult<unknown[]>[];

/** A slow statement holds up the others of its transaction. */
const MOST_TOGETHER = 24;

/** Sends the statements that come together between one `begin` and one COMMIT, and so in one write. Each fails alone. */
export function readingTogether(withConnection: WithConnection, begin: () => Statement): Send {
  let next: { statements: Statement[]; answers: Promise<Answers> } | undefined;

  async function run(statements: Statement[]): Promise<Answers> {
    // By then the requests that the event loop had read have all asked, and so have their loaders.
    await setImmediate();
    if (next?.statements === statements) next = undefined;
    return withConnection(async (send) => {
      const [begun, asked, committed] = [send(begin()), statements.map(send), send({ text: 'COMMIT' })];
      // A failure too waits for the COMMIT, so that a connection is never handed on inside a transaction.
      const answers = await Promise.allSettled([begun, ...asked, committed]);
      await Promise.all([begun, committed]);
      return answers.slice(1);
    });
  }

  return async function read(statement) {
    if (next?.statements.length === MOST_TOGETHER) next = undefined;
    const statements = next?.statements ?? [];
    const index = statements.push(statement) - 1;
    next ??= { statements, answers: run(statements) };
    const answer = (await next.answers)[index];
    if (answer?.status === 'fulfilled') return answer.value;
    if (index > 0 && CAUSED_BY_ANOTHER.has(sqlErrorOf(answer?.reason)?.state ?? '')) return read(statement);
    throw answer?.reason;
  };
}
