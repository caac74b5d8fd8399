cases:
  - name: A psychiatrist is activated after three credentials, a background check and training
    scenario:
      event: &hired { type: hr_employee_hired, payload: { employee_id: em-1, job: psychiatrist } }
      replies: &replies
        verify: { after: 2d, output: { verified: true, expires_on: '2032-01-31' } }
        background: { after: 5d }
        train: { after: 3d }
        privileges: { after: 1d, approved: true }
    expect:
      status: COMPLETED
      elapsed: 6d
      steps: { verify: { runs: 3 }, train: { runs: 1 }, activate: { runs: 1 } }

  - name: If the director says no, the provider is withdrawn and no renewal is left waiting
    scenario:
      event: *hired
      replies: { <<: *replies, privileges: { approved: false } }
    expect:
      error: { code: approval_rejected }
      steps: { retire: { runs: 3 }, withdraw-provider: { runs: 1 }, activate: { runs: 0 } }
