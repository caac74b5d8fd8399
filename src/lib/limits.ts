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
  titleLength: 1000,
  stepOutputBytes: 4 * KiB * KiB,
  stepRunsPerExecution: 200_000,
  simulationStepRuns: 5000,
  simulationBytes: 16 * KiB * KiB,
  simulationSeconds: 5,
  causationDepth: 16,
  workflowsPerEvent: 50,
} as const;

export function formatBytes(bytes: number): string {
  return bytes >= KiB * KiB ? `${bytes / KiB / KiB} MiB` : `${bytes / KiB} KiB`;
}
