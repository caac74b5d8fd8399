import { calendarKind } from '../core/calendars/calendars.js';
import { listHolidays, previewDuration } from '../core/calendars/preview.js';
import { builder } from '../schema/builder.js';
import { DurationPreview, Holiday } from '../schema/calendars.js';
import { versionedFields } from './versioned.js';

versionedFields(calendarKind, 'Open clocks');

builder.queryFields((t) => {
  const authScopes = { permission: calendarKind.entity.permission };
  const calendar = () => t.arg.string({ description: "The calendar's key; `default` by default." });
  return {
    previewDuration: t.field({
      type: DurationPreview,
      description: 'Adds a duration as a workflow or an SLA would.',
      authScopes,
      args: {
        duration: t.arg.string({ required: true, description: 'Such as `5 business days` or `36h`.' }),
        from: t.arg({ type: 'DateTime', description: 'Now by default.' }),
        backwards: t.arg.boolean({ description: 'Whether to count back.' }),
        calendar: calendar(),
        siteId: t.arg.id({ description: 'The site whose time zone holds, if the calendar has none.' }),
      },
      resolve: (_, args, { services, caller }) => previewDuration(services, caller, args),
    }),
    holidays: t.field({
      type: [Holiday],
      description: "One year's holidays and observed days, in order.",
      authScopes,
      args: { year: t.arg.int({ required: true, description: 'Such as 2027.' }), calendar: calendar() },
      resolve: (_, args, { services, caller }) => listHolidays(services, caller, args),
    }),
  };
});
