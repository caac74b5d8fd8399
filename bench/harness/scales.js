// Loaded into each measured process, which it lets the bench weigh.
process.on('message', () => {
  globalThis.gc();
  globalThis.gc();
  setTimeout(() => process.send(process.memoryUsage()), 500);
});
process.channel?.unref();
