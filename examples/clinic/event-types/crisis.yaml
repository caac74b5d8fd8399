name: cl_crisis_episode_opened
description: A clinician has opened a crisis episode.
channel: cl_events
owner: clinical
sensitivity: GENERAL
schema:
  type: object
  required: [entity_id, chart_id]
  properties:
    entity_id: { type: string }
    entity_type: { type: string }
    chart_id: { type: string }
    severity: { enum: [info, warning, critical] }
