key: plan-review
name: A treatment plan is reviewed within 5 business days of its due date
owner: clinical
tags: [plan-review]
calendar: clinic
target: 5 business days
match: '{{ event.payload.episode_id }}'
# A review stops one clock, and starts the next.
start:
  event: [cl_treatment_plan_signed, cl_treatment_plan_reviewed]
  from: '{{ event.payload.review_due }}'
  restart: true
stop: cl_treatment_plan_reviewed
cancel: pm_patient_discharged
warnings: [{ at: 2 business days, role: therapist }]
escalate:
  - role: clinical-director
  - { after: 2 business days, role: compliance }
