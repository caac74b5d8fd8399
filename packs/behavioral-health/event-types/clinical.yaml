# What the clinical record publishes. An event goes on cl_pm_events if it creates or changes a record of billing,
# scheduling or eligibility, and on cl_events otherwise. No field takes free text.
#
# All are PART2, as any of them shows that the patient is in the program's care. GENERAL events would go to any
# partner or webhook for treatment, payment or operations without a consent.

x-fields:
  id: &id
    description: A UUID, or a short ID such as pt-1042.
    type: string
    pattern: ^([0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|[a-z]{2}(-[0-9]{1,12}){1,2})$
  clinical: &clinical
    type: object
    additionalProperties: false
    required: [entity_id, entity_type, chart_id]
  common: &common
    entity_id: *id
    chart_id: *id
    severity: { enum: [info, warning, critical] }
    action_required: { enum: [none, review, contact_patient, reassess, escalate] }
  billing: &billing
    encounter_id: *id
    billing_codes:
      description: CPT or HCPCS codes.
      type: array
      maxItems: 20
      items: { type: string, pattern: '^[A-Z0-9][0-9]{3}[A-Z0-9]$' }
  instrument: &instrument { enum: [PHQ-9, GAD-7, C-SSRS, AUDIT, DAST-10, ASAM] }
  measure: &measure { enum: [follow_up_7_day, follow_up_30_day, depression_screening, metabolic_monitoring] }
  date: &date { type: string, format: date }

eventTypes:
  - name: cl_crisis_episode_opened
    description: A clinician has opened a crisis episode.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: crisis_episode } }

  - name: cl_crisis_episode_resolved
    description: A crisis episode is over.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: crisis_episode } }

  - name: cl_crisis_episode_followup_overdue
    description: The follow-up to a crisis episode is late.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: crisis_episode } }

  - name: cl_restraint_event_initiated
    description: A restraint or seclusion has begun.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: restraint_event } }

  - name: cl_restraint_event_terminated
    description: A restraint or seclusion has ended.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: restraint_event } }

  - name: cl_restraint_event_overdue
    description: A check or an order for a restraint is late.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: restraint_event } }

  - name: cl_assessment_completed
    description: An assessment has been scored.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      required: [entity_id, entity_type, chart_id, instrument]
      properties:
        <<: *common
        entity_type: { const: assessment }
        instrument: *instrument
        score: { type: integer, minimum: 0, maximum: 100 }

  - name: cl_assessment_expired
    description: An assessment is too old to rely on.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: assessment }
        instrument: *instrument

  - name: cl_assessment_interval_due
    description: It is time to repeat an assessment.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: assessment }
        instrument: *instrument
        due_on: *date

  - name: cl_moud_monitoring_overdue
    description: A check on medication for opioid use disorder (MOUD) is late.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: moud_monitoring }
        due_on: *date

  - name: cl_moud_adherence_risk
    description: A patient may be about to drop out of MOUD.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: moud_monitoring }
        missed_doses: { type: integer, minimum: 0, maximum: 365 }

  - name: cl_moud_monitoring_phase_changed
    description: MOUD has entered another phase.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: moud_monitoring }
        phase: { enum: [induction, stabilization, maintenance, taper] }

  - name: cl_care_gap_identified
    description: Care that is due has not been given.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: care_gap }
        measure: *measure

  - name: cl_care_gap_closed
    description: A care gap has been closed.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: care_gap }
        measure: *measure

  - name: cl_care_gap_escalated
    description: A care gap has stayed open for too long.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties:
        <<: *common
        entity_type: { const: care_gap }
        measure: *measure

  - name: cl_note_finalized
    description: A note can no longer be edited.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: note } }

  - name: cl_note_cosigned
    description: A supervisor has cosigned a note.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: note } }

  - name: cl_safety_plan_activated
    description: A safety plan is in force.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: safety_plan } }

  - name: cl_safety_plan_updated
    description: A safety plan has changed.
    channel: cl_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: *common, entity_type: { const: safety_plan } }

  - name: progress_note_signed
    description: A progress note has been signed, and can be charged for.
    channel: cl_pm_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: [*common, *billing], entity_type: { const: note } }

  - name: cl_lab_order_created
    description: A laboratory test has been ordered.
    channel: cl_pm_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: [*common, *billing], entity_type: { const: lab_order } }

  - name: prescription_sent
    description: A prescription has gone to a pharmacy.
    channel: cl_pm_events
    owner: clinical
    sensitivity: PART2
    schema:
      <<: *clinical
      properties: { <<: [*common, *billing], entity_type: { const: prescription } }
