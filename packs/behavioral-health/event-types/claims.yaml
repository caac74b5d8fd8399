# From an encounter to its payment. An encounter's events share one correlation ID.

x-fields:
  id: &id
    description: A UUID, or a short ID such as pt-1042.
    type: string
    pattern: ^([0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[a-z]{2}(-[0-9]{1,12}){1,2})$
  closed: &closed { type: object, additionalProperties: false }
  # For another system to act on, so a webhook may carry the payload, once the consent gate allows it.
  request: &request { <<: *closed, x-disclose: [webhook] }
  money: &money { type: number, minimum: 0, maximum: 1000000 }

eventTypes:
  - name: pm_encounter_completed
    description: A service has been given. It starts a claim.
    channel: pm_events
    owner: practice-management
    sensitivity: PART2
    schema:
      <<: *closed
      required: [encounter_id, chart_id, service_code, units, payer_category, service_at]
      properties:
        encounter_id: *id
        chart_id: *id
        service_code: { type: string, pattern: '^[A-Z0-9][0-9]{3}[A-Z0-9]$' }
        units: { type: integer, minimum: 1, maximum: 999 }
        payer_category: { enum: [medicaid, commercial, self_pay] }
        service_at: { type: string, format: date-time }

  - name: pm_encounter_deleted
    description: An encounter was entered in error. Work on its claim is quarantined.
    channel: pm_events
    owner: practice-management
    sensitivity: PART2
    schema:
      <<: *closed
      required: [encounter_id, chart_id]
      properties:
        encounter_id: *id
        chart_id: *id

  - name: fa_charge_created
    description: An encounter has been priced.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [encounter_id, chart_id, amount]
      properties:
        encounter_id: *id
        chart_id: *id
        amount: *money

  - name: fa_charge_reversed
    description: A charge will not be claimed after all.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [encounter_id, chart_id, amount]
      properties:
        encounter_id: *id
        chart_id: *id
        amount: *money

  - name: fa_claim_batch_opened
    description: The day's claims are to go out.
    channel: fa_events
    owner: finance
    sensitivity: GENERAL
    schema:
      <<: *closed
      properties: {}

  - name: fa_claim_submitted
    description: A claim is to go to the clearinghouse, for the first time or again.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [encounter_id, chart_id, amount]
      properties:
        encounter_id: *id
        chart_id: *id
        amount: *money

  - name: fa_remittance_received
    description: The payer has answered a claim. What it passes on to the patient counts as adjusted.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *closed
      required: [encounter_id, chart_id, outcome, paid, adjusted]
      properties:
        encounter_id: *id
        chart_id: *id
        outcome: { enum: [paid, denied] }
        paid: *money
        adjusted: *money
        reason_code: { type: string, pattern: '^(CO|OA|PI|PR)-[A-Z]?[0-9]{1,3}$' }

  - name: fa_payment_posted
    description: A payment is to be entered in the ledger.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [encounter_id, chart_id, amount, balanced]
      properties:
        encounter_id: *id
        chart_id: *id
        amount: *money
        balanced: { type: boolean }

  - name: fa_claim_written_off
    description: A denied claim has been given up.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [encounter_id, chart_id, amount]
      properties:
        encounter_id: *id
        chart_id: *id
        amount: *money
