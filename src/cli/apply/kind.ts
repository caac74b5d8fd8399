import type { Problem } from '../../engine/definition/problems.js';
import type { Located } from '../../engine/definition/read-yaml.js';
import type { Json } from '../../lib/json.js';
import type { Api } from '../api.js';

export interface Applied {
  change: 'CREATED' | 'UPDATED' | 'UNCHANGED';
  version: number;
  warnings?: Problem[];
}

/** One thing that a file declares. */
export interface Item {
  name: string;
  /** Orders the versions of one name. */
  version?: number;
  /** Mistakes that show only against what the server has. `earlier` are the items of this kind to be applied first. */
  check(api: Api, earlier: Item[]): Promise<Problem[]>;
  apply(api: Api): Promise<Applied>;
}

export interface Kind {
  label: string;
  /** Files under a folder of this name are of this kind, whatever they hold. */
  folder: string;
  recognises(value: Json): boolean;
  read(source: string, file: Located): { items: Item[]; problems: Problem[] };
}
