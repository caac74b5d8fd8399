key: onboarding
name: Onboarding
description: An example, and not regulatory guidance. The credentials to verify and the training to assign, by job.
hitPolicy: unique
inputs: [job]
outputs: [credentials, training]
rows:
  - [therapist, [state_license, npi], [Confidentiality, Suicide risk screening]]
  - [nurse, [state_license, cpr], [Confidentiality, Medication handling]]
  - [psychiatrist, [state_license, npi, dea_registration], [Confidentiality]]
  - [technician, [cpr], [Confidentiality, De-escalation]]
