key: reconciliation
name: Reconciliation
description: Whether a payment and its adjustments add up to the charge. Widen the first row to pass small differences.
hitPolicy: first
inputs:
  - { name: difference, expression: charged - paid - adjusted, type: number }
outputs: [balanced, difference]
rows:
  - [0, true, 0]
  - [any, false, =charged - paid - adjusted]
