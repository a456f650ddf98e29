import { EventEmitter } from 'node:events';
import { duplexPair } from 'node:stream';
import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { FieldFront } from './front.ts';

function arrive(origin: string) {
  const phoneClients = { open: vi.fn(), receive: vi.fn(), release: vi.fn(async () => {}) };
  const gateway = Object.assign(new EventEmitter(), { api: { phoneClients } });
  const sessions = { resume: () => ({ user: 'alice' }) };
  const front = new FieldFront({ log: pino({ level: 'silent' }), gateway, sessions } as never);
  const [phone, socket] = duplexPair();
  front.upgrade(
    { url: '/field', headers: { host: 'server', origin }, socket: {} } as never,
    socket,
    Buffer.from('first'),
  );
  return { front, gateway, phone, socket, ...phoneClients };
}

test('a page from another site never reaches the gateway', () => {
  const { phone, open } = arrive('https://elsewhere');
  expect([String(phone.read()), open.mock.calls]).toEqual([expect.stringContaining('403'), []]);
});

test('a phone’s bytes pass both ways, and its connection ends with the gateway that served it', async () => {
  const { front, gateway, phone, socket, open, receive } = arrive('https://server');
  const [connection] = open.mock.calls[0];
  await expect.poll(() => receive.mock.calls).toEqual([[connection, Buffer.from('first')]]);
  void front.send(connection, Buffer.from('reply'));
  expect(String(phone.read())).toBe('reply');
  gateway.emit('restarted');
  expect(socket.destroyed).toBe(true);
});
