import type { Progress } from '../../engine/interpreter/advance.js';
import { type Execution, isFinished } from './executions.js';

/**
 * A batch's inboxes are read before any of it runs, so a parent and its child would not hear each other: a child could
 * complete after it was cancelled, and never be undone. Whoever has been signalled since waits for the next turn.
 */
export class Kin {
  private readonly signalled = new Set<string>();
  private readonly closedParents = new Set<string | null>();

  note({ id, parentId, bond }: Execution, { status, commands }: Progress): void {
    if (parentId !== null && bond === 'AWAITED' && isFinished(status)) this.signalled.add(parentId);
    for (const command of commands) {
      if (command.type === 'cancelChild') this.signalled.add(command.executionId);
      if (command.type === 'closeAll') this.closedParents.add(id);
    }
  }

  hasNewsFor({ id, parentId, bond }: Execution): boolean {
    return this.signalled.has(id) || (bond !== 'DETACHED' && this.closedParents.has(parentId));
  }
}
