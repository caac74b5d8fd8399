key: prior-authorization
name: Prior authorization
description: Gets the payer's authorization, at admission or after a plan has changed, and appeals a denial.
owner: finance
tags: [intake, plan-review]
trigger: { event: fa_authorization_requested }
calendar: clinic
timeout: 60d
steps:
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

  - id: request
    type: task
    title: Get {{ event.payload.days }} days authorized for {{ event.payload.episode_id }}
    description: If the payer says no, fail this task, and the clinical director is asked to appeal.
    assignRole: billing
    due: 2 business days
    escalate: { role: billing-manager, reassign: false }
    wait: true
    form: &authorization
      type: object
      additionalProperties: false
      required: [authorization_id, days]
      properties:
        authorization_id: { title: 'Its ID, such as au-5531', type: string, pattern: '^[a-z]{2}-[0-9]{1,12}$' }
        days: { title: Days authorized, type: integer, minimum: 1 }
    onError:
      - id: appeal
        type: task
        title: Appeal the denied authorization for {{ event.payload.episode_id }}
        assignRole: clinical-director
        priority: urgent
        due: 2 business days
        wait: true
        form: *authorization

  - id: obtained
    type: emit
    event: fa_authorization_obtained
    payload:
      episode_id: '{{ event.payload.episode_id }}'
      chart_id: '{{ event.payload.chart_id }}'
      authorization_id: '{{ steps.request.output.authorization_id }}'
      days: '{{ steps.request.output.days }}'
