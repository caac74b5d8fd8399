import { impactOf } from '../core/registry/impact.js';
import { listProcesses, registryPermission } from '../core/registry/processes.js';
import { builder } from '../schema/builder.js';
import { pageArgs, toConnection } from '../schema/connections.js';
import { Impact, ImpactPartKind, Process, ProcessConnection, ProcessFilter, ProcessKind } from '../schema/registry.js';

builder.queryFields((t) => {
  const period = () => ({
    since: t.arg({
      type: 'DateTime',
      description: "Where the figures' period starts; 30 days before its end by default.",
    }),
    until: t.arg({ type: 'DateTime', description: 'Where it ends, exclusive; now by default.' }),
  });
  const key = () => t.arg.string({ required: true, description: 'Its key, name or ID.' });
  return {
    processes: t.field({
      type: ProcessConnection,
      description: 'The registry: every automation of the kinds that the caller may read, newest first.',
      authScopes: { permission: registryPermission },
      args: {
        ...pageArgs(t.arg),
        filter: t.arg({ type: ProcessFilter, description: 'Leave it out for all.' }),
        ...period(),
      },
      resolve: async (_, args, { services, caller }) => toConnection(await listProcesses(services, caller, args)),
    }),
    process: t.field({
      type: Process,
      nullable: true,
      description: 'One process of the registry, or null.',
      authScopes: { permission: registryPermission },
      args: { kind: t.arg({ type: ProcessKind, required: true, description: 'What it is.' }), key: key(), ...period() },
      async resolve(_, { kind, key, ...period }, { services, caller }) {
        return (await listProcesses(services, caller, { ...period, filter: { kind: [kind], key } })).rows[0];
      },
    }),
    impact: t.field({
      type: Impact,
      nullable: true,
      description: 'What stops if this is disabled, retired or deleted; null if it does not exist. It changes nothing.',
      authScopes: { permission: 'workflows.read' },
      args: { kind: t.arg({ type: ImpactPartKind, required: true, description: 'What it is.' }), key: key() },
      resolve: (_, subject, { services, caller }) => impactOf(services, caller, subject),
    }),
  };
});
