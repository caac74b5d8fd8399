import type { LucideIcon } from 'lucide-react';
import { type ComponentProps, useState } from 'react';

import { messageOf } from './format';
import { toast } from './toasts';

export interface ButtonProps extends Omit<ComponentProps<'button'>, 'onClick'> {
  kind?: 'plain' | 'primary' | 'danger' | 'quiet';
  icon?: LucideIcon;
  /** While a promise is under way the button is busy. If it rejects, a toast says why. */
  onClick?: () => unknown;
  /** A toast for when it has succeeded. */
  done?: string;
  busy?: boolean;
}

/** With an icon and no text, give it an `aria-label`. */
export function Button({ kind = 'plain', icon: Icon, onClick, done, busy, children, ...rest }: ButtonProps) {
  const [running, setRunning] = useState(false);
  async function click() {
    if (running || !onClick) return;
    setRunning(true);
    try {
      await onClick();
      if (done) toast(done);
    } catch (error) {
      toast(messageOf(error), 'bad');
    } finally {
      setRunning(false);
    }
  }
  // Not `disabled` while busy, which would take the keyboard's focus away.
  return (
    <button
      type="button"
      className={`button ${kind}${children ? '' : ' icon'}`}
      aria-busy={running || busy}
      title={rest['aria-label']}
      onClick={() => void click()}
      {...rest}
    >
      {Icon && <Icon aria-hidden />}
      {children}
    </button>
  );
}
