cases:
  - name: A denial is appealed, and the appeal's answer counts
    scenario:
      event: { type: fa_authorization_requested, patient: pt-1, payload: { episode_id: ep-1, days: 30 } }
      replies:
        release: {}
        request: { error: { message: Denied } }
        appeal: { output: { authorization_id: au-1, days: 14 } }
    expect:
      status: COMPLETED
      events: [{ type: fa_authorization_obtained, payload: { days: 14 } }]
