import { CaregateError } from 'caregate/client';
import { CircleAlert, CircleCheck, Inbox, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';

import { codeOf } from '../api/client';
import type { Query } from '../api/use-query';
import { Button } from './button';
import type { Tone } from './status';

export function Loading() {
  return (
    <div className="loading" role="status" aria-label="Loading">
      <span /> <span /> <span />
    </div>
  );
}

export function Empty({
  icon: Icon = Inbox,
  title,
  children,
}: {
  icon?: LucideIcon;
  title: string;
  children?: ReactNode;
}) {
  return (
    <div className="empty">
      <Icon aria-hidden />
      <strong>{title}</strong>
      {children && <div className="muted">{children}</div>}
    </div>
  );
}

export function Notice({ tone = 'info', action, children }: { tone?: Tone; action?: ReactNode; children: ReactNode }) {
  return (
    <div className={`notice tone-${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {tone === 'good' ? <CircleCheck aria-hidden /> : <CircleAlert aria-hidden />}
      <div>{children}</div>
      {action}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry?: () => void }) {
  // Its operations ship with the gateway, so one that is not known belongs to another release.
  if (error.message === 'PersistedQueryNotFound') {
    return (
      <Notice action={<Button onClick={() => location.reload()}>Reload</Button>}>
        Caregate has been updated. Reload to go on.
      </Notice>
    );
  }
  const requestId = error instanceof CaregateError && error.code === 'internal_error' ? error.requestId : undefined;
  return (
    <Notice tone="bad" action={retry && <Button onClick={retry}>Try again</Button>}>
      {error.message} {requestId && !error.message.includes(requestId) && <code>{requestId}</code>}
    </Notice>
  );
}

/** A query's loading and error states. Data that has been read stays in view when a later read fails. */
export function Loaded<Data>({ query, children }: { query: Query<Data>; children: (data: Data) => ReactNode }) {
  const { data, error, reload } = query;
  // The shell's banner already says so.
  const offline = data !== undefined && codeOf(error) === 'network_error';
  return (
    <>
      {error && !offline && <Failure error={error} retry={reload} />}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}
