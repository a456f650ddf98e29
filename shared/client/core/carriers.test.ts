import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { carryOverTcp } from '../../protocol/tunnel/carrier.ts';
import { openCarrier } from './carriers.ts';

test('a TCP carrier connects again after the server has closed its connection', async () => {
  let connections = 0;
  const server = createServer((stream) => {
    connections += 1;
    carryOverTcp(stream, () => stream.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const carrier = openCarrier('tcp', { host: '127.0.0.1', port: (server.address() as AddressInfo).port }, () => {});
  onTestFinished(() => {
    carrier.close();
    server.close();
  });
  const afterSending = () => {
    carrier.send(Buffer.of(1));
    return connections;
  };
  await expect.poll(afterSending).toBeGreaterThan(1);
});
