key: credential-check
name: Credential check
description: Confirms a credential with its issuer. Leave the date out if it does not expire.
staffOnly: true
schema:
  type: object
  additionalProperties: false
  required: [verified]
  properties:
    verified: { title: The issuer confirms it, type: boolean, const: true }
    expires_on: { title: Expires on, type: string, format: date }
