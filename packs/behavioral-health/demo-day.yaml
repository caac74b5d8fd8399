# A day at the demo clinic, for the console's "Play a day". It is no configuration, and `caregate apply` passes over it.
#
# The stories run side by side, each under its `id` as the correlation ID. `from` is the share of the day that has passed
# when one begins. A story's `patient` is also each payload's chart_id. A beat is one of:
#
#   publish   an event, `with` its payload          sign    a form, for the patient
#   complete  the task whose title starts so        after   an event that a workflow emits, here or `in` another story
#   approve   likewise an approval, `as` a role
#
# $play is a number that differs with each play. $today and $now may be moved, as in $today+5d.
stories:
  # A resident, from referral to the first authorization.
  - id: &ep ep-$play-1
    patient: pt-$play-1
    beats:
      - { publish: ce_referral_accepted, with: { episode_id: *ep, payer_category: medicaid } }
      - { complete: Acknowledge referral }
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-1, entity_type: assessment, instrument: ASAM }
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-2, entity_type: assessment, instrument: C-SSRS, score: 0 }
      - { complete: Assess the level, with: { service_line: residential, asam_level: '3.5' } }
      - { sign: release-to-payer }
      - { complete: Assign a bed, with: { place_id: bd-12, census: 14 } }
      - { sign: residency-agreement }
      - { complete: Take on }
      - { complete: Verify insurance, with: { covered: true } }
      - { publish: cl_lab_order_created, with: { entity_id: lb-$play-1, entity_type: lab_order } }
      - { complete: Write the treatment plan }
      - publish: cl_treatment_plan_signed
        with: { episode_id: *ep, service_line: residential, payer_category: medicaid, review_due: $today+30d }
      - { complete: Get 30 days, with: { authorization_id: au-$play, days: 30 } }

  # Admitted to the intensive outpatient program. The insurance is still to be verified.
  - id: &ep ep-$play-2
    patient: pt-$play-2
    from: 0.3
    beats:
      - { publish: ce_referral_accepted, with: { episode_id: *ep, payer_category: commercial } }
      - { complete: Acknowledge referral }
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-3, entity_type: assessment, instrument: AUDIT, score: 18 }
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-4, entity_type: assessment, instrument: PHQ-9, score: 16 }
      - { complete: Assess the level, with: { service_line: iop, asam_level: '2.1' } }
      - { sign: release-to-payer }
      - { complete: Assign a bed, with: { place_id: gr-2, census: 11 } }

  # A referral late in the day.
  - id: &ep ep-$play-3
    patient: pt-$play-3
    from: 0.85
    beats:
      - { publish: ce_referral_accepted, with: { episode_id: *ep, payer_category: self_pay } }

  # A crisis that ends with a safety plan.
  - id: &cr cr-$play-1
    patient: pt-$play-4
    from: 0.1
    beats:
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-5, entity_type: assessment, instrument: C-SSRS, score: 3 }
      - { publish: cl_crisis_episode_opened, with: { entity_id: *cr, entity_type: crisis_episode, severity: critical } }
      - { complete: Start the safety protocol }
      - { publish: cl_safety_plan_activated, with: { entity_id: sp-$play-1, entity_type: safety_plan } }
      - { complete: Review crisis episode, with: { outcome: safety_plan } }
      - { publish: cl_note_finalized, with: { entity_id: nt-$play-1, entity_type: note } }
      - { publish: cl_note_cosigned, with: { entity_id: nt-$play-1, entity_type: note } }
      - { publish: cl_safety_plan_updated, with: { entity_id: sp-$play-1, entity_type: safety_plan } }
      - { publish: cl_crisis_episode_resolved, with: { entity_id: *cr, entity_type: crisis_episode } }

  # A restraint, whose report and review are left open.
  - id: &cr cr-$play-2
    patient: pt-$play-5
    from: 0.55
    beats:
      - { publish: cl_crisis_episode_opened, with: { entity_id: *cr, entity_type: crisis_episode, severity: warning } }
      - { publish: cl_restraint_event_initiated, with: { entity_id: rs-$play-1, entity_type: restraint_event } }
      - { publish: cl_restraint_event_terminated, with: { entity_id: rs-$play-1, entity_type: restraint_event } }
      - { publish: cl_note_finalized, with: { entity_id: nt-$play-2, entity_type: note } }

  # Medication for opioid use disorder.
  - id: &mo mo-$play-1
    patient: pt-$play-6
    beats:
      - {
          publish: cl_moud_monitoring_overdue,
          with: { entity_id: *mo, entity_type: moud_monitoring, due_on: $today-2d },
        }
      - { publish: cl_lab_order_created, with: { entity_id: lb-$play-2, entity_type: lab_order } }
      - { complete: Catch up on monitoring }
      - { publish: cl_moud_adherence_risk, with: { entity_id: *mo, entity_type: moud_monitoring, missed_doses: 3 } }
      - publish: cl_moud_monitoring_phase_changed
        with: { entity_id: *mo, entity_type: moud_monitoring, phase: stabilization }
      - { publish: prescription_sent, with: { entity_id: rx-$play-1, entity_type: prescription } }
      - { publish: progress_note_signed, with: { entity_id: nt-$play-3, entity_type: note } }

  # Routine care that has slipped.
  - id: ep-$play-7
    patient: pt-$play-7
    from: 0.05
    beats:
      - { publish: cl_assessment_expired, with: { entity_id: as-$play-6, entity_type: assessment, instrument: PHQ-9 } }
      - publish: cl_care_gap_identified
        with: { entity_id: cg-$play-1, entity_type: care_gap, measure: depression_screening }
      - { complete: Repeat assessment }
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-7, entity_type: assessment, instrument: PHQ-9, score: 22 }
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-8, entity_type: assessment, instrument: GAD-7, score: 9 }
      - { complete: Close care gap }
      - { publish: cl_care_gap_closed, with: { entity_id: cg-$play-1, entity_type: care_gap } }
      - publish: cl_care_gap_identified
        with: { entity_id: cg-$play-2, entity_type: care_gap, measure: metabolic_monitoring }

  # A review that changes the plan, and so needs another authorization.
  - id: &ep ep-$play-8
    patient: &eighth pt-$play-8
    from: 0.1
    beats:
      - { sign: release-to-payer }
      - publish: cl_treatment_plan_signed
        with: { episode_id: *ep, service_line: iop, payer_category: medicaid, review_due: $today+6d }
      - { publish: cl_assessment_interval_due, with: { entity_id: as-$play-9, entity_type: assessment } }
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-9, entity_type: assessment, instrument: DAST-10, score: 4 }
      - { complete: Review the treatment plan, with: { changed: true } }
      - { publish: cl_note_finalized, with: { entity_id: nt-$play-4, entity_type: note } }

  # A review that is far overdue, and breaches its SLA.
  - id: &ep ep-$play-9
    patient: pt-$play-9
    from: 0.2
    beats:
      - publish: cl_treatment_plan_signed
        with: { episode_id: *ep, service_line: outpatient, payer_category: commercial, review_due: $today-14d }
      - { publish: cl_assessment_expired, with: { entity_id: as-$play-10, entity_type: assessment, instrument: GAD-7 } }

  # A discharge, all the way.
  - id: &ep ep-$play-10
    patient: pt-$play-10
    beats:
      - publish: cl_assessment_completed
        with: { entity_id: as-$play-11, entity_type: assessment, instrument: PHQ-9, score: 5 }
      - publish: cl_discharge_plan_submitted
        with: { episode_id: *ep, service_line: residential, payer_category: commercial, discharge_at: $now }
      - { sign: release-to-payer }
      - { sign: release-to-aftercare }
      - { publish: prescription_sent, with: { entity_id: rx-$play-2, entity_type: prescription } }
      - { publish: cl_note_finalized, with: { entity_id: nt-$play-5, entity_type: note } }
      - { approve: Discharge, as: clinical-director }
      - { complete: Confirm that }
      - { complete: Submit the final bill }
      - { complete: Turn over the room }

  # A discharge that awaits its sign-off.
  - id: &ep ep-$play-11
    patient: pt-$play-11
    from: 0.6
    beats:
      - { publish: cl_safety_plan_updated, with: { entity_id: sp-$play-2, entity_type: safety_plan } }
      - publish: cl_discharge_plan_submitted
        with: { episode_id: *ep, service_line: php, payer_category: medicaid, discharge_at: $now+3d }

  # A technician is cleared to work.
  - id: &em em-$play-1
    beats:
      - { publish: hr_employee_hired, with: { employee_id: *em, job: technician, hired_on: $today-12d } }
      - { complete: Verify cpr, with: { verified: true, expires_on: $today+700d } }
      - { complete: Clear the background check }
      - { complete: Train em-$play-1 in Confidentiality }
      - { complete: Train em-$play-1 in De-escalation }
      - { approve: Let, as: clinical-director }

  # A nurse has just begun, and a colleague's license is running out.
  - id: &em em-$play-2
    from: 0.4
    beats:
      - { publish: hr_employee_hired, with: { employee_id: *em, job: nurse, hired_on: $today } }
      - { complete: Verify state_license, with: { verified: true, expires_on: $today+400d } }
  - id: &em em-$play-3
    from: 0.25
    beats:
      - {
          publish: hr_credential_verified,
          with: { employee_id: *em, credential: state_license, expires_on: $today+55d },
        }

  # Three claims. The day's batch is brought forward, and the payer is quicker than any real one.
  - id: &en en-$play-1
    patient: *eighth
    from: 0.15
    beats:
      - publish: pm_encounter_completed
        with: { encounter_id: *en, service_code: H0015, units: 1, payer_category: medicaid, service_at: $now-3h }
      - { publish: progress_note_signed, with: { entity_id: nt-$play-6, entity_type: note, billing_codes: [H0015] } }
      - { after: fa_claim_submitted }
      - { publish: fa_remittance_received, with: { encounter_id: *en, outcome: paid, paid: 150.1, adjusted: 15.2 } }
  - id: &en en-$play-2
    patient: *eighth
    from: 0.2
    beats:
      - publish: pm_encounter_completed
        with: { encounter_id: *en, service_code: H0004, units: 4, payer_category: medicaid, service_at: $now-2h }
      - { publish: progress_note_signed, with: { entity_id: nt-$play-7, entity_type: note, billing_codes: [H0004] } }
      - { after: fa_claim_submitted }
      - { publish: fa_remittance_received, with: { encounter_id: *en, outcome: paid, paid: 72.3, adjusted: 0 } }
  - id: &en en-$play-3
    patient: &twelfth pt-$play-12
    from: 0.1
    beats:
      - { sign: release-to-payer }
      - publish: pm_encounter_completed
        with: { encounter_id: *en, service_code: H0035, units: 1, payer_category: commercial, service_at: $now-5h }
      - { publish: progress_note_signed, with: { entity_id: nt-$play-8, entity_type: note, billing_codes: [H0035] } }
      - { after: fa_claim_submitted }
      - publish: fa_remittance_received
        with: { encounter_id: *en, outcome: denied, paid: 0, adjusted: 0, reason_code: CO-197 }
      - { complete: Work the denial, with: { action: write_off } }
  - id: bt-$play-1
    from: 0.3
    beats:
      - { after: fa_charge_created, in: en-$play-1 }
      - { after: fa_charge_created, in: en-$play-2 }
      - { after: fa_charge_created, in: en-$play-3 }
      - { publish: fa_claim_batch_opened }

  # The fee schedule has no H2014, so this one fails. Add the code, and retry its dead letter.
  - id: &en en-$play-4
    patient: *twelfth
    from: 0.5
    beats:
      - publish: pm_encounter_completed
        with: { encounter_id: *en, service_code: H2014, units: 2, payer_category: commercial, service_at: $now-1h }
      - { publish: progress_note_signed, with: { entity_id: nt-$play-9, entity_type: note, billing_codes: [H2014] } }

  # Someone who pays for themselves is charged, and no claim follows.
  - id: &en en-$play-5
    patient: pt-$play-7
    from: 0.7
    beats:
      - publish: pm_encounter_completed
        with: { encounter_id: *en, service_code: H0005, units: 1, payer_category: self_pay, service_at: $now }
      - { publish: progress_note_signed, with: { entity_id: nt-$play-10, entity_type: note, billing_codes: [H0005] } }
