key: moud-escalation
name: MOUD adherence risk
description: Has a supervisor step in when a patient may drop out of medication for opioid use disorder.
owner: clinical
tags: [clinical]
trigger: { event: cl_moud_adherence_risk }
steps:
  - id: task
    type: task
    title: Act on adherence risk {{ event.payload.entity_id }}
    assignRole: clinical-supervisor
    priority: asap
    due: 4h
    notification: { channels: [in-app] }
    escalate: { role: clinical-director, reassign: false }
