# An episode of care, from referral to aftercare. All of its events share one correlation ID.

x-fields:
  id: &id
    description: A UUID, or a short ID such as pt-1042.
    type: string
    pattern: ^([0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[a-z]{2}(-[0-9]{1,12}){1,2})$
  closed: &closed { type: object, additionalProperties: false }
  # For another system to act on, so a webhook may carry the payload, once the consent gate allows it.
  request: &request { <<: *closed, x-disclose: [webhook] }
  date: &date { type: string, format: date }
  time: &time { type: string, format: date-time }
  care: &care
    episode_id: *id
    chart_id: *id
    service_line: { enum: [residential, php, iop, outpatient] }
    payer_category: { enum: [medicaid, commercial, self_pay] }
  appointment: &appointment { enum: [intake, plan_review, follow_up] }

eventTypes:
  - name: ce_referral_accepted
    description: A referral has been accepted. It starts intake.
    channel: ce_events
    owner: admissions
    sensitivity: PART2
    schema:
      <<: *closed
      required: [episode_id, chart_id, payer_category]
      properties:
        episode_id: *id
        chart_id: *id
        payer_category: { enum: [medicaid, commercial, self_pay] }

  - name: pm_appointment_requested
    description: Scheduling is to book an appointment.
    channel: pm_events
    owner: practice-management
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, kind]
      properties:
        episode_id: *id
        chart_id: *id
        kind: *appointment
        by: *date

  - name: pm_appointment_withdrawn
    description: An appointment that was requested is no longer needed.
    channel: pm_events
    owner: practice-management
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, kind]
      properties:
        episode_id: *id
        chart_id: *id
        kind: *appointment

  - name: rh_place_assigned
    description: A bed, or a place in a group, is held for the patient.
    channel: rh_events
    owner: residential
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, place_id]
      properties:
        episode_id: *id
        chart_id: *id
        place_id: *id

  - name: rh_place_released
    description: A place that was held is free again.
    channel: rh_events
    owner: residential
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, place_id]
      properties:
        episode_id: *id
        chart_id: *id
        place_id: *id

  - name: pm_patient_admitted
    description: The patient has been admitted.
    channel: pm_events
    owner: practice-management
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, service_line, payer_category]
      properties:
        <<: *care

  - name: fa_insurance_verified
    description: The patient's benefits have been checked.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *closed
      required: [episode_id, chart_id, covered]
      properties:
        episode_id: *id
        chart_id: *id
        covered: { type: boolean }

  - name: fa_authorization_requested
    description: The payer has to authorize care, or more of it.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, service_line, payer_category, reason, days]
      properties:
        <<: *care
        reason: { enum: [admission, plan_review] }
        days: { type: integer, minimum: 1 }

  - name: fa_authorization_obtained
    description: The payer has authorized care.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, authorization_id, days]
      properties:
        episode_id: *id
        chart_id: *id
        authorization_id: *id
        days: { type: integer, minimum: 1 }

  - name: cl_treatment_plan_requested
    description: The clinical record is to open a plan from the service line's template.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, service_line, payer_category]
      properties:
        <<: *care

  - name: cl_treatment_plan_signed
    description: A treatment plan is in force, with the date of its first review.
    channel: cl_pm_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *closed
      required: [episode_id, chart_id, service_line, payer_category, review_due]
      properties:
        <<: *care
        review_due: *date

  - name: cl_treatment_plan_reviewed
    description: A treatment plan has been reviewed, and has the date of its next review.
    channel: cl_pm_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, service_line, payer_category, review_due]
      properties:
        <<: *care
        review_due: *date

  - name: cl_discharge_plan_submitted
    description: A discharge plan is ready for sign-off.
    channel: cl_pm_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *closed
      required: [episode_id, chart_id, service_line, payer_category, discharge_at]
      properties:
        <<: *care
        discharge_at: *time

  - name: rh_move_out_scheduled
    description: A resident's room will be free from this time.
    channel: rh_events
    owner: residential
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, move_out_at]
      properties:
        episode_id: *id
        chart_id: *id
        move_out_at: *time

  - name: rh_move_out_cancelled
    description: The resident is staying.
    channel: rh_events
    owner: residential
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id]
      properties:
        episode_id: *id
        chart_id: *id

  - name: fa_final_bill_requested
    description: Billing is to draw up the final charges.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id]
      properties:
        episode_id: *id
        chart_id: *id

  - name: fa_final_bill_withdrawn
    description: The final charges are not to be billed, as the patient is staying.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id]
      properties:
        episode_id: *id
        chart_id: *id

  - name: pm_patient_discharged
    description: The patient has left.
    channel: pm_events
    owner: practice-management
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id, service_line, payer_category]
      properties:
        <<: *care

  - name: fa_final_bill_submitted
    description: The final bill has gone out.
    channel: fa_events
    owner: finance
    sensitivity: PART2
    schema:
      <<: *closed
      required: [episode_id, chart_id]
      properties:
        episode_id: *id
        chart_id: *id

  - name: ce_aftercare_packet_requested
    description: The referral packet is to go to the aftercare provider. The patient has consented.
    channel: ce_events
    owner: admissions
    sensitivity: PART2
    schema:
      <<: *request
      required: [episode_id, chart_id]
      properties:
        episode_id: *id
        chart_id: *id
