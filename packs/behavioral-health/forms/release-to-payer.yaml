key: release-to-payer
name: Release of records to the health plan
description: An example, and not legal advice. Signing it lets the clinic bill the patient's health plan.
schema:
  type: object
  additionalProperties: false
  required: [agreed]
  properties:
    agreed: { title: I have read this and agree, type: boolean, const: true }
consent:
  purpose: payment
  sensitivity: part2
  recipients: [Health plan]
  information: Diagnoses, level of care, and the dates and kinds of services
  expiresAfter: 1y
