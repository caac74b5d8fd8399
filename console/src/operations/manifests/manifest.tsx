import type { OpsManifestFragment } from '../../generated/graphql';
import { Status } from '../../ui/status';
import { Time } from '../../ui/time';

export const audienceOf = ({ forPartner, recipient }: OpsManifestFragment) =>
  recipient?.name ?? (forPartner ? 'A partner' : 'Your own applications');

export const lastUseOf = ({ lastUsedAt }: OpsManifestFragment) =>
  lastUsedAt ? <Time at={lastUsedAt} /> : <span className="muted">Never</span>;

export const statusOf = ({ retiredAt }: OpsManifestFragment) => <Status value={retiredAt ? 'RETIRED' : 'ACTIVE'} />;
