import { request, type IncomingMessage } from 'node:http';
import { ApiError, eventFeed, routes } from '../../contract/api.ts';
import type { Route, RouteName, RouteOutput, RouteRequest } from '../../contract/api.ts';
import { FeedEvent } from '../../contract/directory.ts';
import { messageOf, parseJson, Refusal } from '../../contract/refusal.ts';
import { connectPinned, type ServerAddress } from './pinned-tls.ts';

/** Longer than the feed's heartbeat. */
const silenceLimitMs = 40_000;
const maxReplyBytes = 32 * 1024 * 1024;

const tooLarge = (): Refusal => new Refusal('too-large', 'The server’s reply is larger than 32 MiB.');

async function readAll(response: IncomingMessage): Promise<string> {
  let text = '';
  response.setEncoding('utf8');
  try {
    for await (const chunk of response) {
      text += chunk;
      if (text.length > maxReplyBytes) throw tooLarge();
    }
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal('unavailable', 'The server’s reply was cut off.');
  }
  return text;
}

/** The server's HTTPS API, over connections whose certificate matches the pin. */
export class ApiClient {
  constructor(
    readonly server: ServerAddress,
    readonly fingerprint: string,
    readonly token?: string,
  ) {}

  async call<Name extends RouteName>(name: Name, input: RouteRequest<Name>): Promise<RouteOutput<Name>> {
    const { method, path, output }: Route = routes[name];
    const fields = new Map(Object.entries(input).filter(([, value]) => value !== undefined));
    const target = path.replace(/\{(\w+)\}/g, (_, field: string) => {
      const value = encodeURIComponent(String(fields.get(field)));
      fields.delete(field);
      return value;
    });
    const query = new URLSearchParams([...fields].map(([field, value]) => [field, String(value)]));
    const response = await (method === 'GET' || method === 'DELETE'
      ? this.send(method, fields.size ? `${target}?${query}` : target)
      : this.send(method, target, JSON.stringify(Object.fromEntries(fields))));
    return parseJson(output, await readAll(response), 'The server’s reply') as RouteOutput<Name>;
  }

  /** For the one route whose reply is not JSON. */
  stream(
    name: 'exportPackage',
    input: RouteRequest<'exportPackage'>,
    signal?: AbortSignal,
  ): Promise<AsyncIterable<Buffer>> {
    return this.send(routes[name].method, routes[name].path, JSON.stringify(input), signal);
  }

  /** Yields directory events until the connection ends or `signal` aborts. */
  async *events(signal: AbortSignal): AsyncGenerator<FeedEvent> {
    let pending = '';
    for await (const chunk of (
      await this.send('GET', `${eventFeed.path}?${eventFeed.askForChanges}=1`, undefined, signal)
    ).setEncoding('utf8')) {
      const lines = (pending + chunk).split('\n');
      pending = lines.pop() ?? '';
      if (pending.length > maxReplyBytes) throw tooLarge();
      for (const line of lines) {
        if (line.startsWith('data:')) yield parseJson(FeedEvent, line.slice(5), 'An event from the server');
      }
    }
  }

  private async send(method: string, path: string, body?: string, signal?: AbortSignal): Promise<IncomingMessage> {
    const socket = await connectPinned(this.server, this.fingerprint);
    socket.setTimeout(silenceLimitMs, () => socket.destroy(new Error('it fell silent')));
    const headers = {
      'content-type': 'application/json',
      ...(this.token && { authorization: `Bearer ${this.token}` }),
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request({ ...this.server, method, path, headers, signal, createConnection: () => socket }, resolve)
        .on('error', (error) => {
          socket.destroy();
          reject(new Refusal('unavailable', `The server did not answer: ${messageOf(error)}.`));
        })
        .end(body);
    });
    if (response.statusCode === 200) return response;
    const { code, message } = parseJson(
      ApiError,
      await readAll(response),
      `The server’s HTTP ${response.statusCode} reply`,
    );
    throw new Refusal(code, message);
  }
}
