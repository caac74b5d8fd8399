key: crisis-supervisor-notification
name: Crisis episode
description: Tells the supervisor of a new crisis episode, and has them record how it stands.
owner: clinical
tags: [clinical]
trigger: { event: cl_crisis_episode_opened }
timeout: none
steps:
  - id: review
    type: task
    title: Review crisis episode {{ event.payload.entity_id }}
    assignRole: clinical-supervisor
    priority: stat
    due: 30m
    notification: { title: 'A crisis episode is open: {{ event.payload.entity_id }}' }
    escalate: { role: clinical-director, reassign: false }
    wait: true
    form:
      type: object
      additionalProperties: false
      required: [outcome]
      properties:
        outcome: { title: Outcome, enum: [stabilized, safety_plan, transferred] }

  - id: check-in
    type: task
    title: Check in after crisis episode {{ event.payload.entity_id }}
    description: 'The outcome was: {{ steps.review.output.outcome }}'
    assignRole: therapist
    due: 24h
    escalate: { role: clinical-supervisor, reassign: false }
