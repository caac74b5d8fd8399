// Loaded into each measured process, which it lets the bench weigh.
process.on('message', (message) => {
  if (message === 'glance') return process.send(process.memoryUsage());
  globalThis.gc();
  globalThis.gc();
  setTimeout(() => process.send(process.memoryUsage()), 500);
});
process.channel?.unref();
