import { createContext, use } from 'react';

import type { ViewerQuery } from '../generated/graphql';

export type Viewer = ViewerQuery['viewer'];

export const ViewerContext = createContext<Viewer | undefined>(undefined);

/** `can` is true if the person holds any of these permissions. */
export function useViewer(): Viewer & { can: (...permissions: string[]) => boolean } {
  const viewer = use(ViewerContext);
  if (!viewer) throw new Error('Nobody is signed in.');
  return { ...viewer, can: (...permissions) => permissions.some((code) => viewer.permissions.includes(code)) };
}
