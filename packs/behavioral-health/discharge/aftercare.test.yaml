cases:
  - name: Without consent, no packet is sent
    scenario:
      event: { type: pm_patient_discharged, patient: pt-1, payload: { episode_id: ep-1, chart_id: pt-1 } }
    expect:
      output: { referred: false }
      elapsed: 14d
      events: [{ type: pm_appointment_requested }]
