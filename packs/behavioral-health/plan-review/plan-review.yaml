key: plan-review
name: Treatment plan review
description: Begins 7 days before a review is due, sets the next one, and asks for re-authorization if the plan changed.
owner: clinical
tags: [plan-review]
trigger:
  event: [cl_treatment_plan_signed, cl_treatment_plan_reviewed]
  at:
    date: '{{ event.payload.review_due }}'
    before: 7d
    key: '{{ event.payload.episode_id }}'
    cancelOn: pm_patient_discharged
# A late review stays open. The SLA plan-review chases it.
timeout: none
steps:
  - id: request-appointment
    type: emit
    event: pm_appointment_requested
    payload:
      <<: &episode
        episode_id: '{{ event.payload.episode_id }}'
        chart_id: '{{ event.payload.chart_id }}'
      kind: plan_review
      by: '{{ event.payload.review_due }}'
    compensate:
      - &withdraw
        id: withdraw-appointment
        type: emit
        event: pm_appointment_withdrawn
        payload: { <<: *episode, kind: plan_review }

  - id: reviewed-or-overtaken
    type: parallel
    join: first
    branches:
      - - id: review
          type: task
          title: Review the treatment plan for {{ event.payload.episode_id }} by {{ event.payload.review_due }}
          assignRole: therapist
          notification: { channels: [in-app] }
          wait: true
          form:
            type: object
            additionalProperties: false
            required: [changed]
            properties:
              changed: { title: The plan has changed, type: boolean }
      - - id: overtaken
          type: waitForEvent
          event: [pm_patient_discharged, cl_treatment_plan_signed, cl_treatment_plan_reviewed]
          # The same date again is only a repeat, which starts no other review.
          when:
            fact: event
            path: $.payload.review_due
            operator: notEqual
            value: { fact: trigger, path: $.payload.review_due }
        - { <<: *withdraw, id: free-appointment }
        - { id: not-needed, type: stop, output: { reviewed: false } }

  - { id: next, type: decision, decision: next-review, facts: '{{ event.payload }}' }

  - id: reviewed
    type: emit
    event: cl_treatment_plan_reviewed
    payload:
      <<: &care
        <<: *episode
        service_line: '{{ event.payload.service_line }}'
        payer_category: '{{ event.payload.payer_category }}'
      review_due: '{{ steps.next.output.result }}'

  - { id: rule, type: decision, decision: authorization, facts: '{{ event.payload }}' }

  - id: needs-authorization
    type: condition
    when:
      all:
        - { fact: steps, path: $.review.output.changed, operator: equal, value: true }
        - { fact: steps, path: $.rule.output.result.required, operator: equal, value: true }
    then:
      - id: request-authorization
        type: emit
        event: fa_authorization_requested
        payload: { <<: *care, reason: plan_review, days: '{{ steps.rule.output.result.days }}' }
output: { reviewed: true }
