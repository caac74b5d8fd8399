import { LogOut, WifiOff } from 'lucide-react';
import { Suspense, useEffect, useRef } from 'react';
import { Link, Redirect, useLocation } from 'wouter';

import { cutOff } from '../api/client';
import { useStore } from '../api/store';
import { useViewer } from '../api/viewer';
import { leave } from '../sign-in/grant';
import { SwitchOrganization } from '../sign-in/organizations';
import { Button } from '../ui/button';
import { NoAccess, NotFound } from '../ui/dead-ends';
import { Loading } from '../ui/states';
import { type Area, areas } from './areas';
import { Boundary } from './boundary';
import { BreakGlassBanner } from './break-glass';
import { ThemeButton } from './theme';

export function Shell() {
  const { can, organization, principal, role } = useViewer();
  const [location] = useLocation();
  const open = areas.filter(({ permissions }) => can(...permissions));
  const area = areas.find(({ path }) => `${location}/`.startsWith(`${path}/`));
  const offline = useStore(cutOff).size > 0;
  const main = useRef<HTMLElement>(null);

  // The link that was followed may be gone, and the keyboard would start again from the top.
  useEffect(() => {
    if (document.activeElement === document.body) main.current?.focus({ preventScroll: true });
  }, [location]);

  return (
    <div className="shell">
      <a className="skip" href="#main">
        Skip to content
      </a>
      <header className="sidebar">
        <div className="brand">
          <img src="/console/icon.svg" alt="" width={28} height={28} />
          <div>
            <strong>Caregate</strong>
            <small>{organization?.name}</small>
          </div>
          <SwitchOrganization />
        </div>
        <nav aria-label="Main">
          {open.map(({ path, label, icon: Icon, Count }) => (
            <Link key={path} href={path} title={label} aria-current={path === area?.path ? 'page' : undefined}>
              <Icon aria-hidden />
              <span>{label}</span>
              {Count && <Count />}
            </Link>
          ))}
        </nav>
        <div className="account">
          <div>
            <strong>{principal?.name}</strong>
            <small>{role}</small>
          </div>
          <ThemeButton />
          <Button kind="quiet" icon={LogOut} aria-label="Sign out" onClick={leave} />
        </div>
      </header>
      <main id="main" ref={main} tabIndex={-1}>
        <div className="banners" aria-live="polite">
          <BreakGlassBanner />
          {offline && (
            <p className="banner tone-warn">
              <WifiOff aria-hidden /> Offline. What you see may be out of date, and will catch up when the connection is
              back.
            </p>
          )}
        </div>
        <Boundary key={area?.path} path={location}>
          <Suspense fallback={<Loading />}>
            {location === '/' && open[0] ? <Redirect to={open[0].path} replace /> : <Screen area={area} open={open} />}
          </Suspense>
        </Boundary>
      </main>
    </div>
  );
}

function Screen({ area, open }: { area: Area | undefined; open: Area[] }) {
  if (area && open.includes(area)) return <area.Screens />;
  return area || open.length === 0 ? <NoAccess /> : <NotFound />;
}
