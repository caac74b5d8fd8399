cases:
  - name: A changed plan gets its next date, and goes back to the payer
    scenario:
      event: &signed
        type: cl_treatment_plan_signed
        payload:
          { episode_id: ep-1, chart_id: pt-1, service_line: iop, payer_category: medicaid, review_due: '2030-01-14' }
      replies:
        review: { after: 2d, output: { changed: true } }
    expect:
      output: { reviewed: true }
      events:
        - { type: pm_appointment_requested }
        - { type: cl_treatment_plan_reviewed, payload: { review_due: '2030-03-15' } }
        - { type: fa_authorization_requested, payload: { reason: plan_review, days: 15 } }

  - name: A discharge makes the review needless
    scenario:
      event: *signed
      events: [{ after: 1d, type: pm_patient_discharged }]
    expect:
      output: { reviewed: false }
      tasks: [{ status: CANCELLED }]
      events: [{ type: pm_appointment_requested }, { type: pm_appointment_withdrawn }]
