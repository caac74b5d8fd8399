# Run with: caregate test examples/clinic
cases:
  - name: A critical episode reaches the admins, and its assessment leads to a check-in
    scenario:
      event:
        type: cl_crisis_episode_opened
        payload: { entity_id: episode-1, chart_id: patient-1, severity: critical }
      replies:
        assess: { after: 20m, output: { outcome: stable } }
    expect:
      status: COMPLETED
      elapsed: 20m
      notifications:
        - { role: admin, title: 'A critical episode is open: episode-1' }
      tasks:
        - { title: Assess episode episode-1, priority: ASAP, status: COMPLETED }
        - { description: 'The assessment said: stable', status: OPEN }

  - name: An episode that nobody assesses times out after a week
    scenario:
      event:
        type: cl_crisis_episode_opened
        payload: { entity_id: episode-2, chart_id: patient-2, severity: warning }
    expect:
      status: TIMED_OUT
      elapsed: 7d
      notifications: []
      tasks:
        - { stepId: assess, status: CANCELLED }
