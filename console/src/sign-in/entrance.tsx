import './sign-in.css';

import { type ReactNode, useEffect } from 'react';

import { ThemeButton } from '../shell/theme';

/** The frame of every screen that comes before the console itself. */
export function Entrance({
  title,
  description,
  children,
}: {
  title: string;
  description?: string;
  children: ReactNode;
}) {
  useEffect(() => void (document.title = `${title} · Caregate`), [title]);
  return (
    <main className="entrance">
      <div className="entrance-brand">
        <img src="/console/icon.svg" alt="" width={36} height={36} />
        Caregate
      </div>
      <div className="card stack">
        <div>
          <h1>{title}</h1>
          {description && <p className="muted">{description}</p>}
        </div>
        {children}
      </div>
      <ThemeButton />
    </main>
  );
}
