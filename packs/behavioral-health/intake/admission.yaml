key: admission
name: Admission
description: Opens a treatment plan, verifies insurance, and asks for authorization where the payer requires it.
owner: finance
tags: [intake]
trigger: { event: pm_patient_admitted }
calendar: clinic
timeout: 60d
steps:
  - { id: open-plan, type: emit, event: cl_treatment_plan_requested, payload: '{{ event.payload }}' }

  - id: write-plan
    type: task
    title: Write the treatment plan for {{ event.payload.episode_id }}
    assignRole: therapist
    due: 3 business days
    escalate: { role: clinical-supervisor, reassign: false }
    detach: true

  - id: is-self-pay
    type: condition
    when: { fact: event, path: $.payload.payer_category, operator: equal, value: self_pay }
    then: [{ id: nothing-to-verify, type: stop }]

  # Asking the plan tells it of the admission, and not every admission has come through intake.
  - id: release
    type: consent
    purpose: payment
    recipient: Health plan
    onMissing:
      - id: ask-for-release
        type: notify
        role: intake-coordinator
        title: '{{ event.payload.episode_id }} needs the form release-to-payer signed'
      - { id: await-release, type: consent, purpose: payment, recipient: Health plan, onMissing: wait, timeout: 14d }

  # The SLA insurance-verification times this.
  - id: verify
    type: task
    title: Verify insurance for {{ event.payload.episode_id }}
    assignRole: billing
    priority: urgent
    wait: true
    form:
      type: object
      additionalProperties: false
      required: [covered]
      properties:
        covered: { title: The plan covers this care, type: boolean }

  - id: verified
    type: emit
    event: fa_insurance_verified
    payload:
      <<: &episode
        episode_id: '{{ event.payload.episode_id }}'
        chart_id: '{{ event.payload.chart_id }}'
      covered: '{{ steps.verify.output.covered }}'

  - id: is-uncovered
    type: condition
    when: { fact: steps, path: $.verify.output.covered, operator: equal, value: false }
    then:
      - id: counsel
        type: task
        title: Go through ways to pay with {{ event.payload.episode_id }}
        assignRole: billing-manager
        due: 1 business day
      - { id: nothing-to-authorize, type: stop }

  - { id: rule, type: decision, decision: authorization, facts: '{{ event.payload }}' }

  - id: needs-authorization
    type: condition
    when: { fact: steps, path: $.rule.output.result.required, operator: equal, value: true }
    then:
      - id: request-authorization
        type: emit
        event: fa_authorization_requested
        payload:
          <<: *episode
          service_line: '{{ event.payload.service_line }}'
          payer_category: '{{ event.payload.payer_category }}'
          reason: admission
          days: '{{ steps.rule.output.result.days }}'
