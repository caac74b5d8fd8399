import { hasCode } from '../../src/client/errors.js';
import type { Run } from '../run.js';
import type { Clinic } from './clinic.js';

const INBOX = '{ tasks(first: 32, filter: { status: [READY], assignRole: "staff" }) { nodes { id } } }';

/** Completes the tasks that executions wait for. Now and then both members go for the same one. */
export async function workInbox(run: Run, { id: organizationId, slug, staff }: Clinic, goOn: () => boolean) {
  const random = run.random(`staff of ${slug}`);

  async function complete(taskId: string): Promise<void> {
    const contested = random.oneIn(5);
    const tries = (contested ? staff : [random.pick(staff)]).map(async ({ name, mutate }) => {
      try {
        await mutate('completeTask', { id: taskId, output: { by: name } });
        run.journal.completions.push({ organizationId, taskId, person: name, contested });
      } catch (error) {
        if (!hasCode(error, 'conflict')) throw error;
      }
    });
    await Promise.all(tries);
  }

  while (goOn()) {
    const { nodes } = await random.pick(staff).query<{ nodes: { id: string }[] }>(INBOX);
    await Promise.all(nodes.map(({ id }) => complete(id)));
    if (nodes.length < 32) await run.pause(700);
  }
}
