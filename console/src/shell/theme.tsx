import { Moon, Sun } from 'lucide-react';

import { createStore, useStore } from '../api/store';
import { Button } from '../ui/button';

const STORED = 'caregate.theme';
const system = matchMedia('(prefers-color-scheme: dark)');
const chosen = () =>
  (localStorage.getItem(STORED) ?? (system.matches ? 'dark' : 'light')) === 'dark' ? 'dark' : 'light';

/** The system's, until the person picks one. */
export const theme = createStore<'light' | 'dark'>(chosen());

const apply = () => void (document.documentElement.style.colorScheme = theme.get());
apply();
theme.subscribe(apply);
system.addEventListener('change', () => theme.set(chosen()));

export function ThemeButton() {
  const other = useStore(theme) === 'dark' ? 'light' : 'dark';
  function change(): void {
    localStorage.setItem(STORED, other);
    theme.set(other);
  }
  return (
    <Button kind="quiet" icon={other === 'dark' ? Moon : Sun} aria-label={`Use the ${other} theme`} onClick={change} />
  );
}
