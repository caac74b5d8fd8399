key: next-review
name: Next review
description: An example, and not clinical guidance. A plan's next review is 30, 60 or 90 days after the last was due.
hitPolicy: unique
inputs: [service_line]
outputs: [review_due]
rows:
  - [[residential, php], '=string(date(review_due) + duration("P30D"))']
  - [iop, '=string(date(review_due) + duration("P60D"))']
  - [outpatient, '=string(date(review_due) + duration("P90D"))']
