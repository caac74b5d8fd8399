import type { DeadLetterKind } from '../../generated/graphql';
import { shortId } from '../../ui/format';
import { labelOf } from '../../ui/status';

/** A delivery's source is `<route>:<target's ID>`, which is no name for a person. */
export function nameOfSource({ kind, source }: { kind: DeadLetterKind; source: string }): string {
  const [route = '', target = ''] = source.split(':');
  return kind === 'DELIVERY' ? `${labelOf(route.toUpperCase())} ${shortId(target)}` : source;
}
