import { type Actor, holds } from '../access/caller.js';
import type { Entity } from '../entity.js';
import type { Reader } from '../reader.js';

/** Who a resource is made for. */
export interface View {
  caller: Actor;
  reader: Reader;
}

/** Another record, if the field that links to it would give it to this caller. A partner's passes the gate. */
export async function linked<Row extends { id: string }>(
  { caller, reader }: View,
  entity: Entity<Row>,
  id: string | null | undefined,
): Promise<Row | null> {
  const allowed = holds(caller, entity.permission) || (caller.partner && entity.accompanies);
  return id && allowed ? reader.get(entity, id) : null;
}
