cases:
  - name: A resident is admitted once the release and the agreement are signed
    scenario:
      event: &referral
        type: ce_referral_accepted
        patient: pt-1
        payload: { episode_id: ep-1, chart_id: pt-1, payer_category: medicaid }
      replies: &replies
        acknowledge: { after: 1h }
        assess: { after: 1d, output: { service_line: residential } }
        release: {}
        place: { output: { place_id: bd-4, census: 9 } }
      events:
        - { after: 26h, type: form.signed, payload: { formKey: residency-agreement } }
    expect:
      status: COMPLETED
      elapsed: 26h
      steps:
        staffing: { output: { result: { role: technician, staff: 2 } } }
      events:
        - { type: pm_appointment_requested }
        - { type: rh_place_assigned }
        - { type: pm_patient_admitted, payload: { service_line: residential } }

  - name: The bed is given up if the agreement is not signed in a week
    scenario: { event: *referral, replies: *replies }
    expect:
      error: { code: timed_out, stepId: agreement }
      events:
        - { type: pm_appointment_requested }
        - { type: rh_place_assigned }
        - { type: rh_place_released, payload: { place_id: bd-4 } }

  - name: Someone who needs other care is referred on
    scenario:
      event: *referral
      replies: { acknowledge: {}, assess: { output: { service_line: refer_elsewhere } } }
    expect:
      output: { admitted: false }
      steps: { refer-on: { runs: 1 }, place: { runs: 0 } }
