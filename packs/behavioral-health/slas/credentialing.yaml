key: credentialing
name: Credentialing is complete within 30 days of hire
owner: human-resources
tags: [credentialing]
target: 30d
match: '{{ event.payload.employee_id }}'
start: { event: hr_employee_hired, from: '{{ event.payload.hired_on }}' }
stop: pm_provider_activated
cancel: hr_employee_left
warnings: [{ at: 7d, role: hr }]
escalate:
  - role: clinical-director
