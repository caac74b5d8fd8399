key: restraint-incident-creation
name: Restraint incident
description: Tells compliance of a restraint, and has an incident report filed.
owner: compliance
tags: [clinical]
trigger: { event: cl_restraint_event_initiated }
steps:
  - id: task
    type: task
    title: File the incident report for restraint {{ event.payload.entity_id }}
    assignRole: compliance
    priority: asap
    due: 24h
    notification: { channels: [in-app] }
    escalate: { role: clinical-director, reassign: false }
