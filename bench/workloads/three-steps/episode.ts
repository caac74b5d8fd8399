import { randomUUID } from 'node:crypto';

/** What every contender is given: a critical episode, which must lead to one task and one notification. */
export function newEpisode() {
  const id = randomUUID();
  return { entity_id: id, chart_id: `patient-${id.slice(0, 3)}`, severity: 'critical' };
}

export type Episode = ReturnType<typeof newEpisode>;
