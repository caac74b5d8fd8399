key: insurance-verification
name: Insurance is verified within 48 hours of admission
owner: finance
tags: [intake]
target: 48h
match: '{{ event.payload.episode_id }}'
start:
  event: pm_patient_admitted
  when: { fact: event, path: $.payload.payer_category, operator: notEqual, value: self_pay }
stop: fa_insurance_verified
warnings: [{ at: 12h, role: billing }]
escalate:
  - role: billing-manager
