import { EventEmitter } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { messageOf } from '../../../shared/contract/refusal.ts';
import {
  envelope,
  readEnvelope,
  services,
  tag,
  tokenDigest,
  type Content,
} from '../../../shared/protocol/onvif/envelope.ts';
import type { Login } from '../../../shared/protocol/rtsp/login.ts';
import { descendants, element, textOf, type Element, type Markup } from '../../../shared/protocol/sip/xml.ts';
import type { Challenge } from './challenge.ts';

const maxRequestBytes = 64 * 1024;
const tokenLifetimeMs = 5000;

/** By `service operation`, what to put in the response. An error becomes a SOAP fault. */
export type Operations = Record<
  string,
  ((request: Element) => Content[] | void | Promise<Content[] | void>) | undefined
>;

/** The SOAP end of a simulated camera: it checks the login and hands each request to its operation. */
export class OnvifService extends EventEmitter<{ request: [operation: string, body: Element] }> {
  readonly server: Server = createServer((request, response) => {
    this.serve(request, response).catch(() => response.destroy());
  });
  /** How far its clock is ahead. */
  clockOffsetMs = 0;
  /** With this it takes HTTP Digest, and no longer WS-Security. */
  challenge?: Challenge;

  constructor(
    readonly operations: Operations,
    private readonly login?: Login,
  ) {
    super();
    operations['device GetSystemDateAndTime'] = () => [tag('SystemDateAndTime', this.clock)];
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private get clock(): Markup {
    const parts = new Date(Date.now() + this.clockOffsetMs).toISOString().split(/\D/).map(Number);
    const fields = (names: string[], from: number): Markup[] =>
      names.map((name, index) => tag(`tt:${name}`, String(parts[from + index])));
    return tag(
      'tt:UTCDateTime',
      tag('tt:Time', ...fields(['Hour', 'Minute', 'Second'], 3)),
      tag('tt:Date', ...fields(['Year', 'Month', 'Day'], 0)),
    );
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    let text = '';
    for await (const chunk of request.setEncoding('utf8')) {
      text += chunk;
      if (text.length > maxRequestBytes) request.destroy();
    }
    const root = readEnvelope(text);
    const body = descendants(root, 'Body')[0]?.children[0] ?? root;
    const service = Object.entries(services).find(([, namespace]) => namespace === body.namespaceURI)?.[0] ?? 'events';
    const name = `${service} ${body.localName}`;
    const reply = (status: number, content: Markup): void => {
      response.writeHead(status, { 'content-type': 'application/soap+xml' }).end(envelope([], content));
    };
    const fault = (code: string, reason: string): void =>
      reply(
        400,
        tag(
          's:Fault',
          tag('s:Code', tag('s:Value', 's:Sender'), tag('s:Subcode', tag('s:Value', code))),
          tag('s:Reason', tag('s:Text', reason)),
        ),
      );

    const open = body.localName === 'GetSystemDateAndTime';
    if (!open && this.challenge && !this.challenge.admits('POST', request.headers.authorization)) {
      response.writeHead(401, { 'www-authenticate': this.challenge.header }).end('<!DOCTYPE html><h1>401<br>');
      return;
    }
    if (!open && !this.challenge && !this.acceptsToken(root)) return fault('NotAuthorized', 'The login was refused');
    this.emit('request', name, body);
    const operation = this.operations[name];
    if (!operation) return fault('ActionNotSupported', 'It has no such operation');
    try {
      const content = (await operation(body)) ?? [];
      reply(200, element(`${body.localName}Response`, { xmlns: body.namespaceURI ?? undefined }, ...content));
    } catch (error) {
      fault('InvalidArgVal', messageOf(error));
    }
  }

  private acceptsToken(root: Element): boolean {
    if (!this.login) return true;
    const [user, digest, nonce = '', created = ''] = ['Username', 'Password', 'Nonce', 'Created'].map((name) =>
      textOf(root, name),
    );
    const fresh = Math.abs(Date.parse(created) - Date.now() - this.clockOffsetMs) < tokenLifetimeMs;
    return (
      fresh &&
      user === this.login.user &&
      digest === tokenDigest(this.login.password, Buffer.from(nonce, 'base64'), created)
    );
  }
}
