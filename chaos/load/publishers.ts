import type { EventType } from '../journal.js';
import type { Run } from '../run.js';
import type { Clinic } from './clinic.js';
import { PATIENTS } from './patients.js';

const CALLERS = 64;
const TRIGGERS: EventType[] = ['visit.ended', 'dose.given', 'lab.ordered'];
const PUBLISH = 'mutation ($input: PublishEventInput!) { publishEvent(input: $input) { event { id } } }';

/** Gives a function that publishes the events from `first` up to `end`, spread over `ms` if Caregate keeps up. */
export function createPublisher(run: Run, clinics: Clinic[]) {
  async function publish(number: number): Promise<void> {
    const random = run.random(`event ${number}`);
    const [clinic, trigger, patient] = [random.pick(clinics), random.pick(TRIGGERS), random.pick(PATIENTS)];
    const key = `case-${number}`;
    const payload = { key, refuse: random.oneIn(25), note: 'Never leaves' };

    async function send(type: EventType): Promise<void> {
      const firstSentAt = Date.now();
      const input = { type, eventId: `${type} ${key}`, correlationId: key, patient, payload };
      const { result, tries } = await clinic.admin.insist<{ event: { id: string } }>(PUBLISH, { input });
      const { id } = result.event;
      run.journal.published.push({ id, organizationId: clinic.id, type, key, patient, firstSentAt, tries });
    }

    await send(trigger);
    if (trigger !== 'lab.ordered') return;
    // Some results come before the wait has begun, and some after.
    await run.pause(random.between(5, 200));
    await send('lab.resulted');
  }

  return async (first: number, end: number, ms: number): Promise<void> => {
    const began = performance.now();
    let next = first;
    async function caller(): Promise<void> {
      while (next < end) {
        const number = next++;
        await run.pause(began + (ms * (number - first)) / (end - first) - performance.now());
        await publish(number);
      }
    }
    await Promise.all(Array.from({ length: CALLERS }, caller));
  };
}
