import { randomUUID } from 'node:crypto';

import type { Client } from './client.js';

/** Ad hoc text, so that a definition can be given as an object. */

const publishing = (kind: 'Calendar' | 'Sla') => async (client: Client, definition: object) => {
  const record = `published: ${kind.toLowerCase()} { id key version }`;
  const query = `mutation ($source: String!) { result: publish${kind}(input: { source: $source }) { ${record} change warnings { path message } } }`;
  return (await client.query(query, { source: JSON.stringify(definition) })).result;
};

export const publishCalendar = publishing('Calendar');
export const publishSla = publishing('Sla');

export interface SeenClock {
  id: string;
  key: string;
  status: string;
  startedAt: string;
  dueAt: string;
  breachedAt: string | null;
  elapsedMs: number | null;
  warned: string[];
  escalationLevel: number;
}

/** Oldest first. */
export async function clocksOf(client: Client, filter?: object): Promise<SeenClock[]> {
  const fields =
    'id key slaKey status startedAt dueAt breachedAt elapsedMs warned escalationLevel sensitivity patients sla { version }';
  const query = `query ($filter: SlaClockFilter) { slaClocks(filter: $filter) { nodes { ${fields} } } }`;
  return (await client.query(query, { filter })).slaClocks.nodes.reverse();
}

/** A calendar and an SLA for the tests that walk the whole schema. `patient` is planted in each clock's key. */
export async function populateSlas(admin: Client, patient: string, takeTurn: () => Promise<unknown>) {
  const key = `timed-${randomUUID().slice(0, 8)}`;
  await admin.registerEventType({ name: key });
  const calendar = (await publishCalendar(admin, { key })).published;
  const terms = { calendar: key, target: '500 business days', match: '{{ event.payload.note }}', start: key };
  const sla = (await publishSla(admin, { key, ...terms })).published;

  async function clock() {
    const note = `${patient} ${randomUUID().slice(0, 8)}`;
    await admin.publishEvent({ type: key, payload: { note }, patient });
    for (;;) {
      await takeTurn();
      const [started] = await clocksOf(admin, { key: note });
      if (started) return { id: started.id };
    }
  }

  return { key, calendarId: calendar.id as string, slaId: sla.id as string, clock };
}
