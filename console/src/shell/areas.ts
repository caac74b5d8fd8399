import {
  Activity,
  Inbox,
  LayoutDashboard,
  type LucideIcon,
  Settings2,
  ShieldCheck,
  Table2,
  Workflow,
} from 'lucide-react';
import { type ComponentType, lazy } from 'react';

import { InboxCount } from '../inbox/counts';
import { sections } from '../operations/sections';

export interface Area {
  label: string;
  path: string;
  icon: LucideIcon;
  /** Any one of them shows it. */
  permissions: string[];
  /** Routes the paths below its own. Its script loads when it is first opened. */
  Screens: ComponentType;
  /** Beside its label. */
  Count?: ComponentType;
}

export const areas: Area[] = [
  {
    label: 'Overview',
    path: '/overview',
    icon: LayoutDashboard,
    permissions: ['executions.read'],
    Screens: lazy(() => import('../overview')),
  },
  {
    label: 'Executions',
    path: '/executions',
    icon: Activity,
    permissions: ['executions.read'],
    Screens: lazy(() => import('../executions')),
  },
  {
    label: 'Inbox',
    path: '/inbox',
    icon: Inbox,
    permissions: ['tasks.read', 'approvals.read', 'notifications.read'],
    Screens: lazy(() => import('../inbox')),
    Count: InboxCount,
  },
  {
    label: 'Workflows',
    path: '/workflows',
    icon: Workflow,
    permissions: ['workflows.read'],
    Screens: lazy(() => import('../workflows')),
  },
  {
    label: 'Decision tables',
    path: '/decisions',
    icon: Table2,
    permissions: ['decisions.read'],
    Screens: lazy(() => import('../decisions')),
  },
  {
    label: 'Consents',
    path: '/consents',
    icon: ShieldCheck,
    permissions: ['consents.read', 'disclosures.read'],
    Screens: lazy(() => import('../consents')),
  },
  {
    label: 'Operations',
    path: '/operations',
    icon: Settings2,
    permissions: sections.map(({ permission }) => permission),
    Screens: lazy(() => import('../operations')),
  },
];
