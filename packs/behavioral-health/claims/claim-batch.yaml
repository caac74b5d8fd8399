key: claim-batch
name: Daily claim batch
description: Releases the claims that are ready, at 18:00 in the organization's time zone.
owner: finance
tags: [claims]
trigger: { cron: 0 18 * * * }
steps:
  - { id: open, type: emit, event: fa_claim_batch_opened }
