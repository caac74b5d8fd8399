key: claim-payment
name: Claim payment
description: Posts and reconciles the payer's answer to a claim, or has its denial worked.
owner: finance
tags: [claims]
trigger: { event: fa_claim_submitted }
calendar: clinic
timeout: none
steps:
  - id: remittance
    type: waitForEvent
    event: fa_remittance_received
    when:
      fact: event
      path: $.payload.encounter_id
      operator: equal
      value: { fact: trigger, path: $.payload.encounter_id }
    timeout: 180d

  - id: is-paid
    type: condition
    when: { fact: steps, path: $.remittance.output.payload.outcome, operator: equal, value: paid }
    then:
      - id: reconcile
        type: decision
        decision: reconciliation
        facts:
          charged: '{{ event.payload.amount }}'
          paid: '{{ steps.remittance.output.payload.paid }}'
          adjusted: '{{ steps.remittance.output.payload.adjusted }}'
      - id: post
        type: emit
        event: fa_payment_posted
        payload:
          encounter_id: '{{ event.payload.encounter_id }}'
          chart_id: '{{ event.payload.chart_id }}'
          amount: '{{ steps.remittance.output.payload.paid }}'
          balanced: '{{ steps.reconcile.output.result.balanced }}'
      - id: is-discrepant
        type: condition
        when: { fact: steps, path: $.reconcile.output.result.balanced, operator: equal, value: false }
        then:
          - id: explain
            type: task
            title: Explain a difference of {{ steps.reconcile.output.result.difference }} on {{ event.payload.encounter_id }}
            assignRole: billing
            due: 5 business days
            escalate: { role: billing-manager, reassign: false }
      - { id: paid, type: stop, output: { outcome: paid } }

  # The SLA denials times this. A write-off that is refused comes back as a task.
  - id: denial
    type: repeat
    max: 3
    steps:
      - id: work
        type: task
        title: Work the denial of {{ event.payload.encounter_id }}
        description: 'Reason code: {{ steps.remittance.output.payload.reason_code }}'
        assignRole: billing
        wait: true
        form:
          type: object
          additionalProperties: false
          required: [action]
          properties:
            action: { title: What to do, enum: [resubmit, write_off] }
      - id: is-corrected
        type: condition
        when: { fact: steps, path: $.work.output.action, operator: equal, value: resubmit }
        then:
          - { id: resubmit, type: emit, event: fa_claim_submitted, payload: '{{ event.payload }}' }
          - { id: resubmitted, type: stop, output: { outcome: resubmitted } }
      - id: allow-write-off
        type: approval
        title: Write off {{ event.payload.amount }} on {{ event.payload.encounter_id }}
        approvers: [billing-manager]
        due: 2 business days
        onRejected:
          - { id: refused, type: notify, role: billing, title: 'No write-off for {{ event.payload.encounter_id }}' }
      - id: is-allowed
        type: condition
        when: { fact: steps, path: "$['allow-write-off'].output.approved", operator: equal, value: true }
        then:
          - { id: write-off, type: emit, event: fa_claim_written_off, payload: '{{ event.payload }}' }
          - { id: written-off, type: stop, output: { outcome: written_off } }

  - { id: unresolved, type: fail, code: denial_unresolved, message: The write-off was refused three times. }
