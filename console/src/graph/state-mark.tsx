import './state-mark.css';

import { Check, Clock, LoaderCircle, type LucideIcon, Minus, RotateCw, SkipForward, Undo2, X } from 'lucide-react';

import { labelOf, type Tone, toneOf } from '../ui/status';
import type { StepState } from './states';

const icons: Record<string, LucideIcon> = {
  COMPLETED: Check,
  FAILED: X,
  TIMED_OUT: X,
  WAITING: Clock,
  RUNNING: LoaderCircle,
  RETRY_PENDING: RotateCw,
  SKIPPED: SkipForward,
};

export function describeState({ status, undone, handled }: StepState): { label: string; tone: Tone; icon: LucideIcon } {
  if (undone) return { label: 'Undone', tone: 'neutral', icon: Undo2 };
  return {
    label: handled ? 'Failed, and handled' : labelOf(status),
    tone: toneOf(status),
    icon: icons[status] ?? Minus,
  };
}

/** A shape as well as a colour. Whatever holds it says the state in words. */
export function StateMark({ state }: { state: StepState }) {
  const { label, tone, icon: Icon } = describeState(state);
  return (
    <span className={`state-mark tone-${tone}`} title={label} aria-hidden>
      <Icon />
    </span>
  );
}
