import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';

export function listen(server: Server): void {
  server.listen(0, '127.0.0.1', () =>
    console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`),
  );
  // A profile is written only at a clean exit.
  process.on('SIGTERM', () => process.exit());
}
