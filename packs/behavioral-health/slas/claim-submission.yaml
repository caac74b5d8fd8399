key: claim-submission
name: A claim goes out within 48 hours of the service
owner: finance
tags: [claims]
target: 48h
match: '{{ event.payload.encounter_id }}'
start:
  event: pm_encounter_completed
  from: '{{ event.payload.service_at }}'
  when: { fact: event, path: $.payload.payer_category, operator: notEqual, value: self_pay }
stop: fa_claim_submitted
cancel: pm_encounter_deleted
warnings: [{ at: 12h, role: billing }]
escalate:
  - role: billing-manager
