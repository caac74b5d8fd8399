key: denials
name: A denial is worked within 14 days
owner: finance
tags: [claims]
target: 14d
match: '{{ event.payload.encounter_id }}'
start:
  event: fa_remittance_received
  when: { fact: event, path: $.payload.outcome, operator: equal, value: denied }
stop: [fa_claim_submitted, fa_claim_written_off]
cancel: pm_encounter_deleted
warnings: [{ at: 4d, role: billing }]
escalate:
  - role: billing-manager
