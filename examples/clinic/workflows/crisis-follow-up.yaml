key: crisis-follow-up
name: Crisis follow-up
description: Has staff assess a new crisis episode, then check in with the patient.
trigger:
  event: cl_crisis_episode_opened
timeout: 7d
steps:
  - id: is-critical
    type: condition
    when: { fact: event, path: $.payload.severity, operator: in, value: [critical] }
    then:
      - id: tell-admins
        type: notify
        role: admin
        title: 'A critical episode is open: {{ event.payload.entity_id }}'

  - id: assess
    type: task
    title: Assess episode {{ event.payload.entity_id }}
    assignRole: staff
    priority: asap
    due: 30m
    wait: true

  - id: check-in
    type: task
    title: Check in with the patient
    description: 'The assessment said: {{ steps.assess.output.outcome }}'
    assignRole: staff
    due: 2d
