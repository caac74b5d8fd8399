# Placeholders. A consent names who may have the data, so put your own payers and partners here, and in the forms and
# the consent steps that name these.
recipients:
  - name: Health plan
  - name: Aftercare provider

purposes:
  - key: aftercare_referral
    name: Referral to aftercare
    legalBasis: CONSENT
    texts:
      en: We may send a summary of your treatment to the provider who will care for you after you leave.
