key: reassessment-reminder
name: Reassessment
description: Has an expired assessment repeated.
owner: clinical
tags: [clinical]
trigger: { event: cl_assessment_expired }
calendar: clinic
steps:
  - id: task
    type: task
    title: Repeat assessment {{ event.payload.entity_id }}
    assignRole: therapist
    priority: routine
    due: 3 business days
    notification: { channels: [in-app] }
    escalate: { role: clinical-supervisor, reassign: false }
