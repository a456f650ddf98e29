import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { heartbeatMs, socketProtocol, SocketRequest, type SocketMessage } from '../../contract/bridge.ts';
import { parseJson } from '../../contract/refusal.ts';
import { systemClock } from '../../time/clock.ts';
import { RateLimit } from '../../time/rate-limit.ts';
import type { PageBackend } from './page-backend.ts';
import { Page } from './page.ts';

const maxMessageBytes = 1024 * 1024;
const maxUnsentBytes = 64 * 1024 * 1024;

export function bridgeServer(): WebSocketServer {
  return new WebSocketServer({ noServer: true, maxPayload: maxMessageBytes, handleProtocols: () => socketProtocol });
}

export function offeredSecret({ headers }: Pick<IncomingMessage, 'headers'>): string {
  return headers['sec-websocket-protocol']?.split(',')[1]?.trim() ?? '';
}

export function refuseUpgrade(socket: Duplex): void {
  socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n');
}

/** Carries the bridge between a page backend and one page over a WebSocket. */
export function attachPage(backend: PageBackend, socket: WebSocket): void {
  const send = (message: SocketMessage): void =>
    socket.bufferedAmount > maxUnsentBytes ? socket.terminate() : socket.send(JSON.stringify(message));
  const page = new Page(backend, (event) => send({ event }));
  const rate = new RateLimit(systemClock, 500, 100);
  // A phone that loses coverage sends no goodbye.
  let missed = 0;
  const pings = setInterval(() => {
    missed += 1;
    if (missed > 2) return socket.terminate();
    socket.ping();
    send({ event: { type: 'heartbeat' } });
  }, heartbeatMs);
  socket.on('pong', () => {
    missed = 0;
  });
  socket.on('message', (data: Buffer) => {
    try {
      const { id, command, input } = parseJson(SocketRequest, String(data), 'The message');
      if (rate.take()) void page.run(command, input).then((reply) => send({ id, reply }));
      else send({ id, reply: { ok: false, code: 'throttled', message: 'More than 100 commands a second.' } });
    } catch {
      socket.close(1008, 'Not a bridge request');
    }
  });
  socket.on('error', () => socket.terminate());
  socket.once('close', () => {
    clearInterval(pings);
    page.close();
  });
}
