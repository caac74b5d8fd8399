key: final-billing
name: Final billing
description: Has the final bill sent after a discharge. The SLA final-billing times it.
owner: finance
tags: [discharge]
trigger: { event: pm_patient_discharged }
timeout: none
steps:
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
