x-permissions:
  # Enough to work a queue of tasks.
  worker: &worker [organization.read, members.read, tasks.read, tasks.work, notifications.read]
  office: &office
    - organization.read
    - members.read
    - tasks.read
    - tasks.create
    - tasks.work
    - approvals.read
    - approvals.answer
    - notifications.read
    - workflows.read
    - decisions.read
    - calendars.read
    - slas.read
  care: &care
    - organization.read
    - members.read
    - tasks.read
    - tasks.create
    - tasks.work
    - approvals.read
    - approvals.answer
    - notifications.read
    - workflows.read
    - decisions.read
    - calendars.read
    - slas.read
    - event_types.read
    - events.read
    - executions.read
    - evaluations.read
    - references.read
    - patients.read
    - consents.read
    - forms.read
    - form_submissions.read
    - form_submissions.create
    - form_submissions.sign

roles:
  - { key: therapist, name: Therapist, permissions: *care }
  - { key: nurse, name: Nurse, permissions: *care }
  - { key: psychiatrist, name: Psychiatrist, permissions: *care }
  - { key: care-manager, name: Care manager, permissions: *care }
  - { key: clinical-supervisor, name: Clinical supervisor, permissions: *care }
  - { key: clinical-director, name: Clinical director, permissions: *care }
  - { key: technician, name: Behavioral health technician, permissions: *worker }
  - { key: facilities, name: Facilities, permissions: *worker }
  - { key: billing, name: Billing specialist, permissions: *office }
  - { key: billing-manager, name: Billing manager, permissions: *office }
  - { key: hr, name: Human resources, permissions: *office }
  - { key: compliance, name: Compliance officer, permissions: *office }
  # Signing a release for a patient grants a consent, which takes consents.manage.
  - key: intake-coordinator
    name: Intake coordinator
    permissions:
      - organization.read
      - members.read
      - tasks.read
      - tasks.create
      - tasks.work
      - notifications.read
      - executions.read
      - workflows.read
      - calendars.read
      - slas.read
      - patients.read
      - consents.read
      - consents.manage
      - forms.read
      - form_submissions.read
      - form_submissions.create
      - form_submissions.sign
