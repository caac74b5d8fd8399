key: credential-renewal
name: Credential renewal
description: Begins 60 days before a license or certificate expires, and follows the new date once it is renewed.
owner: human-resources
tags: [credentialing]
trigger:
  event: hr_credential_verified
  at:
    date: '{{ event.payload.expires_on }}'
    before: 60d
    key: '{{ event.payload.employee_id }} {{ event.payload.credential }}'
    cancelOn: hr_credential_retired
timeout: none
steps:
  - id: renew
    type: task
    title: Renew {{ event.payload.credential }} for {{ event.payload.employee_id }} by {{ event.payload.expires_on }}
    assignRole: hr
    form: credential-check
    due: 45d
    notification: { channels: [in-app] }
    escalate: { role: clinical-director, reassign: false }
    wait: true

  - id: renewed
    type: emit
    event: hr_credential_verified
    payload:
      employee_id: '{{ event.payload.employee_id }}'
      credential: '{{ event.payload.credential }}'
      expires_on: '{{ steps.renew.output.expires_on }}'
