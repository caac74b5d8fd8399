key: level-of-care
name: Level of care
description: The outcome of the intake assessment. The assessment itself stays in the clinical record.
sensitivity: part2
staffOnly: true
schema:
  type: object
  additionalProperties: false
  required: [service_line]
  properties:
    service_line: { title: Service line, enum: [residential, php, iop, outpatient, refer_elsewhere] }
    asam_level: { title: ASAM level, enum: ['1.0', '2.1', '2.5', '3.1', '3.5', '3.7', '4.0'] }
