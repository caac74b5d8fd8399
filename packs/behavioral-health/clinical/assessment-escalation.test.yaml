cases:
  - name: Any positive C-SSRS starts the safety protocol
    scenario:
      event: { type: cl_assessment_completed, payload: { instrument: C-SSRS, score: 1 } }
    expect:
      tasks: [{ title: Start the safety protocol now, assignRole: clinical-supervisor, priority: STAT }]

  - name: A PHQ-9 of 20 goes to the psychiatrist
    scenario:
      event: { type: cl_assessment_completed, payload: { instrument: PHQ-9, score: 20 } }
    expect:
      tasks: [{ assignRole: psychiatrist, priority: URGENT }]

  - name: A PHQ-9 of 14 makes no work
    scenario:
      event: { type: cl_assessment_completed, payload: { instrument: PHQ-9, score: 14 } }
    expect: { status: COMPLETED, tasks: [] }
