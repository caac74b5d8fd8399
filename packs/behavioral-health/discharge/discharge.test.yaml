cases:
  - name: A resident leaves on the planned day
    scenario:
      event: &plan
        type: cl_discharge_plan_submitted
        payload: { episode_id: ep-1, chart_id: pt-1, service_line: residential, discharge_at: '2030-01-10T09:00:00Z' }
      replies: { sign-off: { after: 2h, approved: true }, confirm: { after: 1h } }
    expect:
      output: { discharged: true }
      elapsed: 73h
      tasks: [{ assignRole: nurse }, { assignRole: facilities }]
      events: [{ type: fa_final_bill_requested }, { type: rh_move_out_scheduled }, { type: pm_patient_discharged }]

  - name: A rejected plan goes back to the therapist
    scenario:
      event: *plan
      replies: { sign-off: { approved: false } }
    expect:
      output: { discharged: false }
      tasks: [{ assignRole: therapist, status: OPEN }]
      events: []
