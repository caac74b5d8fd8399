key: residency-agreement
name: Residency agreement
description: An example, and not legal advice. A resident accepts the lease and the house rules.
sensitivity: part2
schema:
  type: object
  additionalProperties: false
  required: [agreed]
  properties:
    agreed: { title: I have read this and agree, type: boolean, const: true }
