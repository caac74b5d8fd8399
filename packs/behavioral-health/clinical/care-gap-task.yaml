key: care-gap-task
name: Care gap
description: Has a care manager close a gap in care.
owner: clinical
tags: [clinical]
trigger: { event: cl_care_gap_identified }
calendar: clinic
steps:
  - id: task
    type: task
    title: Close care gap {{ event.payload.entity_id }}
    assignRole: care-manager
    priority: routine
    due: 5 business days
    notification: { channels: [in-app] }
    escalate: { role: clinical-supervisor, reassign: false }
