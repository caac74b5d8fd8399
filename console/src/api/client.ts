import { CaregateError, type Client } from 'caregate/client';
import { createContext, use } from 'react';

import { signOut } from './session';
import { createStore } from './store';

export const ClientContext = createContext<Client | undefined>(undefined);

export function useClient(): Client {
  const client = use(ClientContext);
  if (!client) throw new Error('Nobody is signed in.');
  return client;
}

/** The subscriptions that have lost their connection. */
export const cutOff = createStore<ReadonlySet<object>>(new Set());

export function reportConnection(subscription: object, lost: boolean): void {
  if (cutOff.get().has(subscription) === lost) return;
  const next = new Set(cutOff.get());
  if (lost) next.add(subscription);
  else next.delete(subscription);
  cutOff.set(next);
}

/** Rises after each change that this tab makes, so that views with no subscription show it too. */
export const changesMade = createStore(0);

export const codeOf = (error: unknown) => (error instanceof CaregateError ? error.code : undefined);

/** Every failure passes here, so that a credential that has ended leads back to signing in. */
export function noticed(thrown: unknown): Error {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  if (codeOf(error) === 'unauthenticated') signOut(error.message);
  return error;
}
