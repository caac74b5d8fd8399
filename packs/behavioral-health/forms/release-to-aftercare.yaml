key: release-to-aftercare
name: Release of records to the aftercare provider
description: An example, and not legal advice. Signing it lets the clinic send a referral packet.
schema:
  type: object
  additionalProperties: false
  required: [agreed]
  properties:
    agreed: { title: I have read this and agree, type: boolean, const: true }
consent:
  purpose: aftercare_referral
  sensitivity: part2
  recipients: [Aftercare provider]
  information: Discharge summary and current medication
  expiresAfter: 90d
