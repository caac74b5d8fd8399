import { Status } from '../../ui/status';
import { useNow } from '../../ui/time';

export function Standing({ type }: { type: { deprecatedAt: string | null; retiresAt: string | null } }) {
  const now = useNow();
  if (type.retiresAt && Date.parse(type.retiresAt) <= now) return <Status value="RETIRED" />;
  return <Status value={type.deprecatedAt ? 'DEPRECATED' : 'ACTIVE'} />;
}
