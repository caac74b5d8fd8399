key: final-billing
name: The final bill goes out within 72 hours of discharge
owner: finance
tags: [discharge]
target: 72h
match: '{{ event.payload.episode_id }}'
start: pm_patient_discharged
stop: fa_final_bill_submitted
warnings: [{ at: 24h, role: billing }]
escalate:
  - role: billing-manager
