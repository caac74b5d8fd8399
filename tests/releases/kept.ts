import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Each release has a folder here, named for its version. `npm run release:record` writes it, and it never changes. */
export const RELEASES = 'tests/releases';

export const files = {
  schema: 'schema.graphql',
  names: 'names.json',
  database: 'database.sql.gz',
  recording: 'recording.json',
};

/** Kind → the names of that kind. A later release may have more, and none fewer. */
export type Names = Record<string, string[]>;

export interface Outcome {
  status: string;
  output: unknown;
}

/** What a test must know of a kept database. The secrets were made for it, and open nothing else. */
export interface Recording {
  recordedAt: string;
  encryptionKeys: string;
  adminKey: string;
  /** The subject of the member whose answer is still awaited. */
  approver: string;
  webhookSecret: string;
  inboundWebhook: { path: string; secret: string };
  auditHead: string;
  updateCursor: string;
  /** A mutation that was sent under an `Idempotency-Key`, and its answer. */
  repeatable: { key: string; query: string; data: unknown };
  /** By workflow key. `was` is null for an execution that had yet to be made. */
  executions: Record<string, { was: string | null; ends: Outcome }>;
  /** The types of the steps that were open. */
  waitingIn: string[];
  /** The names that only a running server shows. */
  served: Names;
}

/** How the outside world answers. The outcomes of every kept recording rest on these. */
export const answers = {
  task: { score: 7 },
  job: { bed: 12 },
  http: { accepted: true },
  event: { type: 'lab.answered', payload: { level: 42 } },
  consent: { patient: 'undecided', purpose: 'research' },
  slaStop: { type: 'claim.settled', correlationId: 'claim' },
};

export const keptReleases = () =>
  readdirSync(RELEASES)
    .filter((name) => /^\d/.test(name))
    .map((version) => {
      const path = (file: keyof typeof files) => join(RELEASES, version, files[file]);
      const json = (file: keyof typeof files) => JSON.parse(readFileSync(path(file), 'utf8'));
      return { version, path, names: json('names') as Names, recording: json('recording') as Recording };
    });

export type Release = ReturnType<typeof keptReleases>[number];

/** What was promised and is not there now. */
export const lost = (promised: Names, present: Names) =>
  Object.entries(promised).flatMap(([kind, names]) =>
    names.filter((name) => !present[kind]?.includes(name)).map((name) => `${kind}: ${name}`),
  );
