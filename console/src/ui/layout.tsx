import { type ReactNode, useEffect, useId } from 'react';
import { Link, useLocation } from 'wouter';

interface PageProps {
  title: string;
  /** Beside the title, such as a status. */
  badge?: ReactNode;
  description?: ReactNode;
  parent?: { label: string; href: string };
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, badge, description, parent, actions, children }: PageProps) {
  useEffect(() => void (document.title = `${title} · Caregate`), [title]);
  return (
    <div className="page">
      <header className="page-header">
        <div>
          {parent && (
            <Link className="parent" href={parent.href}>
              {parent.label}
            </Link>
          )}
          <div className="row">
            <h1>{title}</h1>
            {badge}
          </div>
          {description && <p className="muted">{description}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

/** `flush` is for a table or a graph, which reach the edges. */
export function Card(props: { title?: string; actions?: ReactNode; flush?: boolean; children: ReactNode }) {
  const id = useId();
  return (
    <section className="card" aria-labelledby={props.title && id}>
      {props.title && (
        <header>
          <h2 id={id}>{props.title}</h2>
          {props.actions && <div className="row">{props.actions}</div>}
        </header>
      )}
      <div className={props.flush ? 'flush' : 'card-body'}>{props.children}</div>
    </section>
  );
}

/** Each tab is a URL. The current one has the longest path that the location begins with. */
export function Tabs({ label, tabs }: { label: string; tabs: ({ href: string; label: ReactNode } | false)[] }) {
  const [location] = useLocation();
  const shown = tabs.filter((tab) => tab !== false);
  const [current] = shown
    .filter(({ href }) => `${location}/`.startsWith(`${href}/`))
    .sort((a, b) => b.href.length - a.href.length);
  return (
    <nav className="tabs" aria-label={label}>
      {shown.map((tab) => (
        <Link key={tab.href} href={tab.href} aria-current={tab === current ? 'page' : undefined}>
          {tab.label}
        </Link>
      ))}
    </nav>
  );
}

/** Labels and values. One whose value is null, undefined or false is left out. */
export function Facts({ items }: { items: Record<string, ReactNode> }) {
  return (
    <dl className="facts">
      {Object.entries(items)
        .filter(([, value]) => value != null && value !== false)
        .map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
