key: moud-care-team-alert
name: MOUD monitoring overdue
description: Alerts the care team to a late check on medication for opioid use disorder.
owner: clinical
tags: [clinical]
trigger: { event: cl_moud_monitoring_overdue }
calendar: clinic
steps:
  - id: task
    type: task
    title: Catch up on monitoring {{ event.payload.entity_id }}
    assignRole: nurse
    priority: urgent
    due: 1 business day
    notification: { channels: [in-app] }
    escalate: { role: clinical-supervisor, reassign: false }

  - id: tell-prescriber
    type: notify
    role: psychiatrist
    title: Monitoring {{ event.payload.entity_id }} is overdue
