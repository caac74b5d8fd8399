cases:
  - name: A payment that is short is posted and flagged
    scenario:
      event: &claim { type: fa_claim_submitted, payload: { encounter_id: en-1, chart_id: pt-1, amount: 72.3 } }
      events:
        - after: 20d
          type: fa_remittance_received
          payload: { encounter_id: en-1, outcome: paid, paid: 60.1, adjusted: 12.1 }
    expect:
      events: [{ type: fa_payment_posted, payload: { amount: 60.1, balanced: false } }]
      tasks: [{ title: Explain a difference of 0.1 on en-1 }]

  - name: A write-off that is refused comes back, and the claim is resubmitted
    scenario:
      event: *claim
      events:
        - { after: 20d, type: fa_remittance_received, payload: { encounter_id: en-1, outcome: denied } }
      replies:
        work: [{ output: { action: write_off } }, { output: { action: resubmit } }]
        allow-write-off: { approved: false }
    expect:
      output: { outcome: resubmitted }
      events: [{ type: fa_claim_submitted }]
