import type { World } from '../../engine/protocol.js';
import type { Catalog } from '../catalog.js';
import { findActivePrincipal } from '../identity/principals.js';
import type { Work } from '../work.js';

class NotLoaded extends Error {
  constructor(readonly load: () => Promise<unknown>) {
    super('The engine asked for something that has not been loaded.');
  }
}

/** Gives a database look-up a synchronous face: it answers from memory, or throws NotLoaded. */
function onDemand<Value>(load: (key: string) => Promise<Value>): (key: string) => Value {
  const answers = new Map<string, { value: Value }>();
  return (key) => {
    const answer = answers.get(key);
    if (!answer) throw new NotLoaded(async () => answers.set(key, { value: await load(key) }));
    return answer.value;
  };
}

export function worldOf(work: Work, catalog: Catalog): World {
  return {
    hasRole: (key) => catalog.roleKeys.has(key),
    findPrincipal: onDemand((reference) => findActivePrincipal(work, reference)),
  };
}

/** Runs a pure function of the world, again after each look-up that it turns out to need. */
export async function loadingOnDemand<Result>(pure: () => Result): Promise<Result> {
  for (;;) {
    try {
      return pure();
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error;
      await error.load();
    }
  }
}
