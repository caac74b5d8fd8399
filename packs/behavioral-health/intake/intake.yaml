key: intake
name: Intake
description: Takes an accepted referral through assessment, consent and placement to admission.
owner: admissions
tags: [intake]
trigger: { event: ce_referral_accepted }
calendar: clinic
timeout: 60d
steps:
  - id: request-appointment
    type: emit
    event: pm_appointment_requested
    payload:
      <<: &episode
        episode_id: '{{ event.payload.episode_id }}'
        chart_id: '{{ event.payload.chart_id }}'
      kind: intake

  - id: acknowledge
    type: task
    title: Acknowledge referral {{ event.payload.episode_id }} and confirm the intake appointment
    assignRole: intake-coordinator
    due: 1 business day
    escalate: &supervisor { role: clinical-supervisor, reassign: false }
    wait: true
    compensate:
      - id: tell-referrer
        type: task
        title: Tell the referrer that {{ event.payload.episode_id }} was not admitted
        description: Only if the patient has consented to that. Otherwise cancel this task.
        assignRole: intake-coordinator

  - id: assess
    type: task
    title: Assess the level of care for {{ event.payload.episode_id }}
    assignRole: therapist
    form: level-of-care
    due: 3 business days
    escalate: *supervisor
    wait: true

  - id: is-for-elsewhere
    type: condition
    when: { fact: steps, path: $.assess.output.service_line, operator: equal, value: refer_elsewhere }
    then:
      - id: refer-on
        type: task
        title: Find another provider for {{ event.payload.episode_id }}
        description: Get the patient's consent before you name them to one.
        assignRole: care-manager
        due: 1 business day
        escalate: *supervisor
      - { id: not-admitted, type: stop, output: { admitted: false } }

  - id: is-insured
    type: condition
    when: { fact: event, path: $.payload.payer_category, operator: notEqual, value: self_pay }
    then:
      - id: release
        type: consent
        purpose: payment
        recipient: Health plan
        onMissing:
          - id: ask-for-release
            type: notify
            role: intake-coordinator
            title: '{{ event.payload.episode_id }} needs the form release-to-payer signed'
          - { id: await-release, type: consent, purpose: payment, recipient: Health plan, onMissing: wait, timeout: 7d }

  - id: place
    type: task
    title: Assign a bed or a place in a group to {{ event.payload.episode_id }}
    description: 'Service line: {{ steps.assess.output.service_line }}'
    assignRole: intake-coordinator
    due: 1 business day
    escalate: *supervisor
    wait: true
    form:
      type: object
      additionalProperties: false
      required: [place_id, census]
      properties:
        place_id: { title: 'The bed or group, such as bd-12', type: string, pattern: '^[a-z]{2}-[0-9]{1,12}$' }
        census: { title: 'Patients there, with this one', type: integer, minimum: 1 }
    # A retry asks for a place again, as this one has been given up.
    compensate:
      - id: tell-coordinator
        type: notify
        role: intake-coordinator
        title: '{{ steps.place.output.place_id }} is free again'

  - id: hold-place
    type: emit
    event: rh_place_assigned
    payload: &place { <<: *episode, place_id: '{{ steps.place.output.place_id }}' }
    compensate:
      - { id: release-place, type: emit, event: rh_place_released, payload: *place }

  - id: staffing
    type: decision
    decision: staffing
    facts: { service_line: '{{ steps.assess.output.service_line }}', census: '{{ steps.place.output.census }}' }

  - id: is-over-capacity
    type: condition
    when: { fact: steps, path: $.staffing.output.result, operator: equal, value: null }
    then:
      - { id: over-capacity, type: fail, code: over_capacity, message: The staffing table has no row for this census. }

  - id: is-resident
    type: condition
    when: { fact: steps, path: $.assess.output.service_line, operator: equal, value: residential }
    then:
      - id: ask-for-agreement
        type: notify
        role: intake-coordinator
        title: '{{ event.payload.episode_id }} needs the form residency-agreement signed'
      - id: agreement
        type: waitForEvent
        event: form.signed
        when: { fact: event, path: $.payload.formKey, operator: equal, value: residency-agreement }
        timeout: 7d

  - id: assign-staff
    type: task
    title: Take on {{ event.payload.episode_id }} in {{ steps.place.output.place_id }}
    description: >-
      At this census the table asks for {{ steps.staffing.output.result.staff }} on duty, and
      {{ steps.staffing.output.result.leads }} more to lead.
    assignRole: '{{ steps.staffing.output.result.role }}'

  # What follows is the workflow admission, so that a failure there does not give the bed away.
  - id: admit
    type: emit
    event: pm_patient_admitted
    payload:
      <<: *episode
      service_line: '{{ steps.assess.output.service_line }}'
      payer_category: '{{ event.payload.payer_category }}'
output: { admitted: true }
