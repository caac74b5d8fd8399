cases:
  - name: A claim is priced by payer, and waits for the batch
    scenario:
      event: &encounter
        type: pm_encounter_completed
        patient: pt-1
        payload: { encounter_id: en-1, chart_id: pt-1, service_code: H0004, units: 3, payer_category: medicaid }
      replies: { release: {} }
      events: [{ after: 9h, type: fa_claim_batch_opened }]
    expect:
      elapsed: 9h
      events:
        - { type: fa_charge_created, payload: { amount: 72.3 } }
        - { type: fa_claim_submitted, payload: { amount: 72.3 } }

  - name: With no release in 30 days, the charge is reversed
    scenario: { event: *encounter }
    expect:
      error: { code: timed_out }
      events: [{ type: fa_charge_created }, { type: fa_charge_reversed }]
