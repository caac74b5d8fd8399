key: discharge
name: Discharge
description: Gets the clinical director's sign-off, prepares the move and the bill, and records that the patient left.
owner: clinical
tags: [discharge]
trigger: { event: cl_discharge_plan_submitted }
calendar: clinic
timeout: 90d
steps:
  - id: sign-off
    type: approval
    title: Discharge {{ event.payload.episode_id }}
    description: Planned for {{ event.payload.discharge_at }}
    approvers: [clinical-director]
    due: 1 business day
    escalate: { role: clinical-supervisor, reassign: false }
    onRejected:
      - id: revise
        type: task
        title: Revise the discharge plan for {{ event.payload.episode_id }}
        assignRole: therapist
        due: 2 business days
      - { id: rejected, type: stop, output: { discharged: false } }

  - id: request-bill
    type: emit
    event: fa_final_bill_requested
    payload: &episode
      episode_id: '{{ event.payload.episode_id }}'
      chart_id: '{{ event.payload.chart_id }}'
    compensate:
      - { id: withdraw-bill, type: emit, event: fa_final_bill_withdrawn, payload: *episode }

  - id: is-resident
    type: condition
    when: &resident { fact: event, path: $.payload.service_line, operator: equal, value: residential }
    then:
      - id: schedule-move
        type: emit
        event: rh_move_out_scheduled
        payload: { <<: *episode, move_out_at: '{{ event.payload.discharge_at }}' }
        compensate:
          - { id: cancel-move, type: emit, event: rh_move_out_cancelled, payload: *episode }

  - { id: until-the-day, type: sleep, until: '{{ event.payload.discharge_at }}' }

  - id: confirm
    type: task
    title: Confirm that {{ event.payload.episode_id }} has left
    description: If the patient is staying, fail this task, and the move and the bill are called off.
    assignRole: nurse
    due: 8h
    escalate: { role: clinical-supervisor, reassign: false }
    wait: true

  - id: had-a-room
    type: condition
    when: *resident
    then:
      - id: turn-over
        type: task
        title: Turn over the room of {{ event.payload.episode_id }}
        assignRole: facilities
        due: 1 business day

  # This starts final-billing and aftercare, whose failures must not undo a discharge.
  - id: discharged
    type: emit
    event: pm_patient_discharged
    payload:
      <<: *episode
      service_line: '{{ event.payload.service_line }}'
      payer_category: '{{ event.payload.payer_category }}'
output: { discharged: true }
