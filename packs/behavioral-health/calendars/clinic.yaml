key: clinic
name: Clinic office hours
description: In the time zone of the site, or else of the organization.
hours:
  weekdays: 08:00-18:00
holidays: [us-federal]
