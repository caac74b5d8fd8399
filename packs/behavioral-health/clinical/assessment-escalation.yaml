key: assessment-escalation
name: Assessment escalation
description: Holds a score against the clinical escalation table, which is an example and not clinical guidance.
owner: clinical
tags: [clinical]
trigger: { event: cl_assessment_completed }
steps:
  - id: rule
    type: decision
    decision: clinical-escalation
    facts: { instrument: '{{ event.payload.instrument }}', score: '{{ event.payload.score }}' }

  - id: is-emergent
    type: condition
    when: { fact: steps, path: $.rule.output.result.urgency, operator: equal, value: emergent }
    then:
      - &act
        id: emergent
        type: task
        title: '{{ steps.rule.output.result.action }}'
        description: Assessment {{ event.payload.entity_id }}
        assignRole: '{{ steps.rule.output.result.role }}'
        priority: stat
        due: 15m
        notification: { channels: [in-app] }
        escalate: { role: clinical-director, reassign: false }

  - id: is-urgent
    type: condition
    when: { fact: steps, path: $.rule.output.result.urgency, operator: equal, value: urgent }
    then:
      - { <<: *act, id: urgent, priority: urgent, due: 24h }

  - id: is-standard
    type: condition
    when: { fact: steps, path: $.rule.output.result.urgency, operator: equal, value: standard }
    then:
      - { <<: *act, id: standard, priority: routine, due: 7d }
