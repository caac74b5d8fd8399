export const sections = [{ label: 'Events', path: '/operations/events', permission: 'events.read' }];
