key: final-billing
name: Final billing
description: Has the final bill sent after a discharge. The SLA final-billing times it.
owner: finance
tags: [discharge]
trigger: { event: pm_patient_discharged }
timeout: none
steps:
  # A person sends the bill, so the gate does not see it go. The release may have ended during the stay.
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
          - { id: await-release, type: consent, purpose: payment, recipient: Health plan, onMissing: wait }

  - id: submit
    type: task
    title: Submit the final bill for {{ event.payload.episode_id }}
    assignRole: billing
    wait: true

  - id: submitted
    type: emit
    event: fa_final_bill_submitted
    payload:
      episode_id: '{{ event.payload.episode_id }}'
      chart_id: '{{ event.payload.chart_id }}'
