key: claims
name: Claims
description: Prices an encounter from the fee schedule, and submits its claim with the day's batch.
owner: finance
tags: [claims]
trigger: { event: pm_encounter_completed }
timeout: 45d
steps:
  - { id: fee, type: decision, decision: fee-schedule, facts: '{{ event.payload }}' }

  - id: charge
    type: emit
    event: fa_charge_created
    payload: &charge
      encounter_id: '{{ event.payload.encounter_id }}'
      chart_id: '{{ event.payload.chart_id }}'
      amount: '{{ steps.fee.output.result }}'
    compensate:
      - { id: reverse-charge, type: emit, event: fa_charge_reversed, payload: *charge }

  - id: is-self-pay
    type: condition
    when: { fact: event, path: $.payload.payer_category, operator: equal, value: self_pay }
    then: [{ id: no-claim, type: stop }]

  - id: release
    type: consent
    purpose: payment
    recipient: Health plan
    onMissing:
      - id: ask-for-release
        type: notify
        role: intake-coordinator
        title: The claim for {{ event.payload.encounter_id }} needs the form release-to-payer signed
      - { id: await-release, type: consent, purpose: payment, recipient: Health plan, onMissing: wait, timeout: 30d }

  # Any batch since the encounter will do, so a claim that has missed its own goes out at once.
  - { id: batch, type: waitForEvent, event: fa_claim_batch_opened, correlationId: '*', timeout: 7d }

  # This starts claim-payment. From here on, no failure reverses the charge.
  - { id: submit, type: emit, event: fa_claim_submitted, payload: *charge }
