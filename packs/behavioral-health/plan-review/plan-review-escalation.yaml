key: plan-review-escalation
name: Treatment plan review, 3 days left
description: Tells the clinical director of a review that has not been done 3 days before it is due.
owner: clinical
tags: [plan-review]
# A review moves the date on, so this starts only for those that are still open.
trigger:
  event: [cl_treatment_plan_signed, cl_treatment_plan_reviewed]
  at:
    date: '{{ event.payload.review_due }}'
    before: 3d
    key: '{{ event.payload.episode_id }}'
    cancelOn: pm_patient_discharged
steps:
  - id: tell-director
    type: notify
    role: clinical-director
    title: The plan for {{ event.payload.episode_id }} is due for review on {{ event.payload.review_due }}
