key: encounter
name: Encounter
createdBy: [{ event: pm_encounter_completed, path: $.encounter_id }]
deletedBy: [{ event: pm_encounter_deleted, path: $.encounter_id }]
referencedBy:
  - { event: pm_encounter_completed, path: $.encounter_id }
  - { event: fa_claim_submitted, path: $.encounter_id }
