key: credentialing
name: Credentialing
description: Verifies a new hire's credentials, background and training, and then lets them be booked.
owner: human-resources
tags: [credentialing]
trigger: { event: hr_employee_hired }
calendar: clinic
# The SLA credentialing allows 30 days. This is when to give up.
timeout: 180d
steps:
  - { id: needs, type: decision, decision: onboarding, facts: { job: '{{ event.payload.job }}' } }

  - id: request-provider
    type: emit
    event: pm_provider_requested
    payload: { employee_id: &employee '{{ event.payload.employee_id }}', job: '{{ event.payload.job }}' }
    compensate:
      - { id: withdraw-provider, type: emit, event: pm_provider_withdrawn, payload: { employee_id: *employee } }

  - id: checklist
    type: parallel
    branches:
      - - id: credentials
          type: forEach
          items: '{{ steps.needs.output.result.credentials }}'
          steps:
            - id: verify
              type: task
              title: Verify {{ item }} for {{ event.payload.employee_id }}
              assignRole: hr
              form: credential-check
              due: 10 business days
              wait: true
            - id: verified
              type: emit
              event: hr_credential_verified
              payload:
                employee_id: *employee
                credential: '{{ item }}'
                expires_on: '{{ steps.verify.output.expires_on }}'
              compensate:
                - id: retire
                  type: emit
                  event: hr_credential_retired
                  payload: { employee_id: *employee, credential: '{{ item }}' }

      - - id: background
          type: task
          title: Clear the background check for {{ event.payload.employee_id }}
          description: If it is not clear, fail this task, and credentialing is called off.
          assignRole: compliance
          due: 10 business days
          wait: true

      - - id: training
          type: forEach
          items: '{{ steps.needs.output.result.training }}'
          steps:
            - id: train
              type: task
              title: Train {{ event.payload.employee_id }} in {{ item }}
              assignRole: clinical-supervisor
              due: 15 business days
              wait: true

  - id: privileges
    type: approval
    title: Let {{ event.payload.employee_id }} see patients
    approvers: [clinical-director]
    due: 2 business days

  - { id: activate, type: emit, event: pm_provider_activated, payload: { employee_id: *employee } }
