import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer, type Server } from 'node:https';
import { pipeline } from 'node:stream/promises';
import type { Logger } from 'pino';
import { eventFeed } from '../../../shared/contract/api.ts';
import { Refusal, type RefusalCode } from '../../../shared/contract/refusal.ts';
import { listen, plainAddress } from '../../../shared/host/listen.ts';
import { pageFile } from '../../../shared/host/static-files.ts';
import { systemClock } from '../../../shared/time/clock.ts';
import { RateLimit } from '../../../shared/time/rate-limit.ts';
import type { Session } from '../../identity/sessions.ts';
import type { FieldGateway } from '../field/field-gateway.ts';
import { createHandlers, type Caller, type HandlerParts, type Handlers } from './handlers.ts';
import type { Health } from './health.ts';
import { describeApi, openApiPath } from './openapi.ts';
import { matchRoute, readInput } from './requests.ts';

const statusOf: Record<RefusalCode, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  conflict: 409,
  'too-large': 413,
  throttled: 429,
  unavailable: 503,
};

const commonHeaders = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };
const heartbeatMs = 15_000;
const maxUnsentBytes = 16 * 1024 * 1024;

const bearerOf = ({ headers }: IncomingMessage): string | undefined =>
  /^Bearer (\S+)$/i.exec(headers.authorization ?? '')?.[1];

interface Parts extends HandlerParts {
  log: Logger;
  health: Health;
}

function reply(response: ServerResponse, status: number, body: unknown): void {
  // A refused request may have a body left unread; closing spares reading it.
  const connection = status === 200 ? 'keep-alive' : 'close';
  response.writeHead(status, { ...commonHeaders, connection, 'content-type': 'application/json' });
  response.end(JSON.stringify(body));
}

/** The HTTPS API, and on the same port the field page. */
export class ApiFront {
  private readonly server: Server;
  private readonly rates = new Map<string, RateLimit>();
  private handlers?: Handlers;
  private description?: object;

  constructor(
    private readonly parts: Parts,
    gateway: FieldGateway,
  ) {
    const limits = { handshakeTimeout: 10_000, headersTimeout: 10_000, requestTimeout: 30_000 };
    this.server = createServer({ ...parts.installation.tls, ...limits }, (request, response) => {
      this.serve(request, response).catch((error: unknown) => this.fail(response, error));
    });
    this.server.on('upgrade', (request, socket, head) => gateway.upgrade(request, socket, head));
  }

  listen(sipTlsPort: number): Promise<number> {
    const { host, apiPort } = this.parts.installation.config;
    this.handlers = createHandlers(this.parts, sipTlsPort);
    return listen(this.server, host, apiPort, 'the API (apiPort)');
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = URL.parse(request.url ?? '', 'https://server');
    if (!url) throw new Refusal('invalid', 'The request target is not a valid path.');
    if (request.method === 'GET' && url.pathname === '/healthz') {
      const parts = await this.parts.health.health();
      return reply(response, Object.values(parts).every(Boolean) ? 200 : 503, parts);
    }
    if (request.method === 'GET' && url.pathname === '/metrics') {
      const text = await this.parts.health.metrics(bearerOf(request) ?? '');
      return void response.writeHead(200, { ...commonHeaders, 'content-type': 'text/plain; version=0.0.4' }).end(text);
    }
    if (request.method === 'GET' && !url.pathname.startsWith('/api/')) {
      const { status, headers, body } = await pageFile(url.pathname, { '/field': '/field.html' });
      return void response.writeHead(status, headers).end(body);
    }
    if (request.method === 'GET' && url.pathname === openApiPath)
      return reply(response, 200, (this.description ??= describeApi()));

    const match =
      request.method === 'GET' && url.pathname === eventFeed.path ? undefined : matchRoute(request.method, url);
    let session: Session | undefined;
    const caller: Caller = {
      address: plainAddress(request.socket.remoteAddress),
      get session() {
        if (!session) throw new Refusal('unauthenticated', 'Sign in first.');
        return session;
      },
    };
    try {
      if (!match?.route.open) session = this.authenticate(request);
      if (!match) return this.feed(caller.session, response);
      const input = await readInput(request, url, match);
      const result = await this.handlers?.[match.name](input as never, caller);
      if (!match.route.binary) return reply(response, 200, result ?? {});
      response.writeHead(200, { ...commonHeaders, 'content-type': 'application/octet-stream' });
      await pipeline(result as AsyncIterable<Buffer>, response);
    } catch (error) {
      const action = (match?.name ?? 'followDirectory').replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
      if (error instanceof Refusal) this.parts.gate.recordOnce(session, action, error);
      throw error;
    }
  }

  private authenticate(request: IncomingMessage): Session {
    const token = bearerOf(request);
    if (!token) throw new Refusal('unauthenticated', 'Sign in first, and send the token as "Authorization: Bearer".');
    const session = this.parts.sessions.resume(token);
    const rate = this.rates.get(session.user) ?? new RateLimit(systemClock, 200, 50);
    this.rates.set(session.user, rate);
    if (!rate.take()) throw new Refusal('throttled', 'More than 50 requests a second.');
    return session;
  }

  private feed(session: Session, response: ServerResponse): void {
    response.writeHead(200, { ...commonHeaders, 'content-type': 'text/event-stream' });
    const write = (text: string): void => {
      if (response.writableLength > maxUnsentBytes) response.destroy();
      else response.write(text);
    };
    const unsubscribe = this.parts.feed.subscribe({
      session,
      send: (event) => write(`data: ${JSON.stringify(event)}\n\n`),
      end: () => response.destroy(),
    });
    const heartbeat = setInterval(() => write(':\n\n'), heartbeatMs);
    response.once('close', () => {
      clearInterval(heartbeat);
      unsubscribe();
    });
  }

  private fail(response: ServerResponse, error: unknown): void {
    const abandoned = error instanceof Error && 'code' in error && error.code === 'ERR_STREAM_PREMATURE_CLOSE';
    if (!(error instanceof Refusal) && !abandoned) this.parts.log.error({ err: error }, 'API request failed');
    if (response.headersSent) response.destroy();
    else if (error instanceof Refusal)
      reply(response, statusOf[error.code], { code: error.code, message: error.message });
    else reply(response, 500, { code: 'unavailable', message: 'The server failed. Its log has the cause.' });
  }
}
