# Members of staff. These events are about no patient.

x-fields:
  id: &id
    description: A UUID, or a short ID such as pt-1042.
    type: string
    pattern: ^([0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[a-z]{2}(-[0-9]{1,12}){1,2})$
  closed: &closed { type: object, additionalProperties: false }
  # For another system to act on, so a webhook may carry the payload, once the consent gate allows it.
  request: &request { <<: *closed, x-disclose: [webhook] }
  credential: &credential { enum: [state_license, dea_registration, npi, cpr] }
  job: &job { enum: [therapist, nurse, psychiatrist, technician] }

eventTypes:
  - name: hr_employee_hired
    description: Someone has been hired. It starts credentialing.
    channel: hr_events
    owner: human-resources
    sensitivity: GENERAL
    schema:
      <<: *closed
      required: [employee_id, job, hired_on]
      properties:
        employee_id: *id
        job: *job
        hired_on: { type: string, format: date }

  - name: hr_employee_left
    description: Someone no longer works here.
    channel: hr_events
    owner: human-resources
    sensitivity: GENERAL
    schema:
      <<: *closed
      required: [employee_id]
      properties:
        employee_id: *id

  - name: hr_credential_verified
    description: A credential has been checked with its issuer.
    channel: hr_events
    owner: human-resources
    sensitivity: GENERAL
    schema:
      <<: *closed
      required: [employee_id, credential]
      properties:
        employee_id: *id
        credential: *credential
        expires_on: { type: [string, 'null'], format: date }

  - name: hr_credential_retired
    description: A credential need not be renewed.
    channel: hr_events
    owner: human-resources
    sensitivity: GENERAL
    schema:
      <<: *closed
      required: [employee_id, credential]
      properties:
        employee_id: *id
        credential: *credential

  - name: pm_provider_requested
    description: Scheduling is to set up a provider, who cannot be booked yet.
    channel: pm_events
    owner: practice-management
    sensitivity: GENERAL
    schema:
      <<: *request
      required: [employee_id, job]
      properties:
        employee_id: *id
        job: *job

  - name: pm_provider_withdrawn
    description: Scheduling is to remove a provider who was never activated.
    channel: pm_events
    owner: practice-management
    sensitivity: GENERAL
    schema:
      <<: *request
      required: [employee_id]
      properties:
        employee_id: *id

  - name: pm_provider_activated
    description: Credentialing is complete, and the provider can be booked.
    channel: pm_events
    owner: practice-management
    sensitivity: GENERAL
    schema:
      <<: *request
      required: [employee_id]
      properties:
        employee_id: *id
