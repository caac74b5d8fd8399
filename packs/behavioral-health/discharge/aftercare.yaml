key: aftercare
name: Aftercare
description: Arranges the follow-up, and has the referral packet sent if the patient consents.
owner: clinical
tags: [discharge]
trigger: { event: pm_patient_discharged }
timeout: 30d
steps:
  - id: request-appointment
    type: emit
    event: pm_appointment_requested
    payload:
      <<: &episode
        episode_id: '{{ event.payload.episode_id }}'
        chart_id: '{{ event.payload.chart_id }}'
      kind: follow_up

  - id: call
    type: task
    title: Make the follow-up call for {{ event.payload.episode_id }}
    assignRole: care-manager
    due: 7d
    escalate: { role: clinical-supervisor, reassign: false }
    detach: true

  - id: release
    type: consent
    purpose: aftercare_referral
    recipient: Aftercare provider
    onMissing:
      - id: ask-for-release
        type: notify
        role: intake-coordinator
        title: '{{ event.payload.episode_id }} has not signed the form release-to-aftercare'
      - id: await-release
        type: consent
        purpose: aftercare_referral
        recipient: Aftercare provider
        onMissing: wait
        timeout: 14d
        # The patient is free to refuse.
        onError: [{ id: no-release, type: stop, output: { referred: false } }]

  - { id: send-packet, type: emit, event: ce_aftercare_packet_requested, payload: *episode }
output: { referred: true }
