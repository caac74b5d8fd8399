import '../schema/organizations.js';
import '../schema/scalars.js';
import './approvals.js';
import './audit.js';
import './consumers.js';
import './dead-letters.js';
import './events.js';
import './executions.js';
import './identity.js';
import './jobs.js';
import './nodes.js';
import './notifications.js';
import './organizations.js';
import './replay.js';
import './scheduled-starts.js';
import './simulations.js';
import './tasks.js';
import './timeline.js';
import './workflows.js';

import { builder } from '../schema/builder.js';

export const schema = builder.toSchema();
