const KiB = 1024;

/** Input past any of these is refused with `limit_exceeded`. docs/api.md lists them. */
export const limits = {
  payloadBytes: 256 * KiB,
  jsonDepth: 32,
  eventsPerBatch: 500,
  requestBytes: 4 * KiB * KiB,
  stepsPerDefinition: 500,
  definitionBytes: 512 * KiB,
  jobsPerClaim: 100,
  eventConsumers: 50,
  pageSize: 500,
  accountingRows: 5000,
  auditExportRows: 5000,
  patientExportRows: 500,
  patientExportBytes: 4 * KiB * KiB,
  titleLength: 1000,
  stepOutputBytes: 4 * KiB * KiB,
  stepRunsPerExecution: 200_000,
  simulationStepRuns: 5000,
  simulationBytes: 16 * KiB * KiB,
  simulationSeconds: 5,
  causationDepth: 16,
  workflowsPerEvent: 50,
  webhooks: 100,
  connections: 100,
  membersPerNotification: 1000,
  forms: 500,
  referenceKinds: 50,
  referencesPerRecord: 10,
  recordsPerLoad: 5000,
  retryDelays: 20,
  calendars: 100,
  holidaysPerCalendar: 500,
  slas: 200,
  compliancePeriods: 400,
  // Each of these three, sealed, must fit one message of the bus.
  broadcastBytes: 4 * KiB,
  presenceStateBytes: KiB,
  channelMembers: 100,
  broadcastsWaiting: 100,
  operationManifests: 1000,
  operationsPerManifest: 5000,
  persistedTextLength: 100_000,
} as const;

export function formatBytes(bytes: number): string {
  return bytes >= KiB * KiB ? `${bytes / KiB / KiB} MiB` : `${bytes / KiB} KiB`;
}
