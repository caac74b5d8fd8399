import type { TenantPermission } from '../../core/access/permissions.js';
import type { ChangeKind } from '../../core/events/event-types.js';
import type { Located } from '../../engine/definition/read-yaml.js';
import type { Json } from '../../lib/json.js';
import type { Api } from '../api.js';
import type { Run } from './run.js';

/** What applying an item would do, or has done. A warning starts with its place in the file. */
export interface Outcome {
  change: ChangeKind;
  /** Shown in brackets: a version, or the fields that differ. */
  detail?: string;
  warnings?: string[];
  /** What the user has to know or do next. Never a secret. */
  note?: string;
}

export interface Plan extends Outcome {
  problems: string[];
  apply(): Promise<Outcome>;
}

/** One thing that a file declares. */
export interface Item {
  name: string;
  /** Orders the versions of one name. */
  version?: number;
  /** As written, for the checks of other items. */
  value?: Json;
  /** Holds it against the server and the rest of the run, and changes nothing. Absent if it could not be read. */
  plan?: (run: Run) => Promise<Plan>;
}

export interface Reading {
  items: Item[];
  problems: string[];
}

export interface File {
  name: string;
  bytes: Buffer;
  /** Absent for CSV and DMN. */
  yaml?: Located & { source: string };
}

export interface Kind {
  label: string;
  /** Files below a folder of this name are of this kind, unless what they hold says otherwise. */
  folder: string;
  /** The top-level field that lists them in any file. Kinds without one have a file for each item. */
  section?: string;
  permission: TenantPermission;
  /** Whether a file, wherever it is, can only be of this kind. */
  recognises?(value: Json): boolean;
  read(file: File, api: Api): Reading | Promise<Reading>;
}
