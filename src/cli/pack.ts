import { fileURLToPath } from 'node:url';

export const packFolder = fileURLToPath(new URL('../../packs/behavioral-health', import.meta.url));

/** In the pack's folder, but no configuration: `apply` passes over it, and `init` leaves it behind. */
export const DEMO_DAY_FILE = 'demo-day.yaml';

/** The subject of the demo clinic's one member in this role. */
export const demoSubject = (role: string) => `demo-${role}`;
