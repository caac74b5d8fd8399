import { X } from 'lucide-react';

import { session } from '../api/session';
import { createStore, useStore } from '../api/store';

interface Toast {
  id: number;
  text: string;
  tone: 'good' | 'bad';
}

const toasts = createStore<Toast[]>([]);
let count = 0;

const dismiss = (id: number) => toasts.set(toasts.get().filter((each) => each.id !== id));

// A failure may name a patient, and must not be left on the sign-in screen.
session.subscribe(() => session.get() ?? toasts.set([]));

/** A failure stays until it is dismissed. */
export function toast(text: string, tone: Toast['tone'] = 'good'): void {
  const id = ++count;
  toasts.set([...toasts.get().slice(-3), { id, text, tone }]);
  if (tone === 'good') setTimeout(() => dismiss(id), 5000);
}

export function Toasts() {
  return (
    <div className="toasts" role="log" aria-label="Messages">
      {useStore(toasts).map(({ id, text, tone }) => (
        <div key={id} className={`toast tone-${tone}`}>
          <span>{text}</span>
          <button type="button" className="button quiet icon" aria-label="Dismiss" onClick={() => dismiss(id)}>
            <X aria-hidden />
          </button>
        </div>
      ))}
    </div>
  );
}
