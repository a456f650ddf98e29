import { randomBytes } from 'node:crypto';
import * as http from 'node:http';
import * as https from 'node:https';
import { messageOf } from '../../../shared/contract/refusal.ts';
import {
  envelope,
  readEnvelope,
  services,
  tag,
  tokenDigest,
  type Content,
  type ServiceName,
} from '../../../shared/protocol/onvif/envelope.ts';
import { Authoriser, type Login } from '../../../shared/protocol/rtsp/login.ts';
import { descendants, element, textOf, type Element, type Markup } from '../../../shared/protocol/sip/xml.ts';
import { onHost } from '../driver/address.ts';
import { answerMs, CameraFault, loginFault, networkFault } from '../driver/fault.ts';

const maxReplyBytes = 2 * 1024 * 1024;
const security = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss';
const refusedLogin = /Not ?Authori[sz]ed|FailedAuthentication|InvalidSecurity|Unauthori[sz]ed|MessageExpired/i;

export interface Request {
  url: string;
  action: string;
  body: Markup;
  header?: Content[];
  /** How long the camera may hold the request on purpose. */
  waitMs?: number;
  signal?: AbortSignal;
}

interface Reply {
  status: number;
  challenges: string[];
  text: string;
}

/** SOAP to one camera, and to no other host. It logs in whichever way the camera wants. */
export class Soap {
  /** How far the camera's clock is ahead of ours. */
  clockOffsetMs = 0;
  readonly addresses: Partial<Record<ServiceName, string>>;
  private readonly transport: typeof http | typeof https;
  /** Connections stay open, so that steering never waits for a handshake. */
  private readonly agent: http.Agent;
  private readonly authoriser: Authoriser;
  private sendsToken = true;

  constructor(
    readonly device: URL,
    private readonly login: Login,
  ) {
    this.addresses = { device: device.href };
    this.transport = device.protocol === 'https:' ? https : http;
    this.agent = new this.transport.Agent({ keepAlive: true });
    this.authoriser = new Authoriser(login);
  }

  /** A port of its own is believed only from a camera that knows its own host, so is not behind NAT. */
  locate(reported: string): string {
    const direct = reported.trim().startsWith(`${this.device.protocol}//${this.device.hostname}:`);
    return onHost(reported, this.device, direct ? undefined : this.device.port);
  }

  call(service: ServiceName, operation: string, ...content: Content[]): Promise<Element> {
    const [url = this.device.href, xmlns] = [this.addresses[service], services[service]];
    return this.send({ url, action: `${xmlns}/${operation}`, body: element(operation, { xmlns }, ...content) });
  }

  async send(request: Request): Promise<Element> {
    const attempt = async (): Promise<Element | undefined> => {
      const reply = await this.post(request, this.login.user && this.sendsToken ? this.token() : undefined);
      if (reply.status === 401) {
        this.authoriser.accept(reply.challenges);
        return undefined;
      }
      return this.read(reply, request);
    };
    const first = await attempt();
    if (first) return first;
    if (!this.login.user) throw loginFault(this.device.host, '');
    // The password is blamed only after a fresh challenge, a fresh look at the clock, and the other way of logging in.
    await this.measureClock();
    const second = await attempt();
    if (second) return second;
    this.sendsToken = !this.sendsToken;
    const third = await attempt();
    if (third) return third;
    this.sendsToken = !this.sendsToken;
    throw loginFault(this.device.host, this.login.user);
  }

  /** A token is dated by the camera's clock, which it tells without a login. */
  async measureClock(): Promise<void> {
    const body = element('GetSystemDateAndTime', { xmlns: services.device });
    const request = { url: this.device.href, action: `${services.device}/GetSystemDateAndTime`, body };
    const reply = await this.post(request);
    const [utc] = reply.status === 200 ? descendants(this.parse(reply), 'UTCDateTime') : [];
    if (!utc) return;
    const part = (name: string): number => Number(textOf(utc, name));
    const time = Date.UTC(part('Year'), part('Month') - 1, part('Day'), part('Hour'), part('Minute'), part('Second'));
    // The camera's clock counts whole seconds.
    if (Number.isFinite(time)) this.clockOffsetMs = time + 500 - Date.now();
  }

  close(): void {
    this.agent.destroy();
  }

  private token(): Markup {
    const nonce = randomBytes(16);
    const created = new Date(Date.now() + this.clockOffsetMs).toISOString();
    const digest = tokenDigest(this.login.password, nonce, created);
    return element(
      'Security',
      { xmlns: `${security}-wssecurity-secext-1.0.xsd` },
      tag(
        'UsernameToken',
        tag('Username', this.login.user),
        element('Password', { Type: `${security}-username-token-profile-1.0#PasswordDigest` }, digest),
        element(
          'Nonce',
          { EncodingType: `${security}-soap-message-security-1.0#Base64Binary` },
          nonce.toString('base64'),
        ),
        element('Created', { xmlns: `${security}-wssecurity-utility-1.0.xsd` }, created),
      ),
    );
  }

  /** Nothing, if the login was refused. */
  private read(reply: Reply, { action }: Request): Element | undefined {
    if (reply.status === 403) return undefined;
    const root = this.parse(reply);
    const [fault] = descendants(root, 'Fault');
    if (!fault) return root;
    if (refusedLogin.test(fault.textContent ?? '')) return undefined;
    const why =
      textOf(fault, 'Text') || textOf(fault, 'faultstring') || descendants(fault, 'Value').at(-1)?.textContent;
    const text = why?.replace(/\s+/g, ' ').slice(0, 120);
    throw new CameraFault('Services', `The camera refused ${action.split('/').at(-1)}: ${text}.`);
  }

  private parse({ status, text }: Reply): Element {
    try {
      return readEnvelope(text);
    } catch (error) {
      const why =
        status === 200 && /Envelope/.test(text) ? messageOf(error) : 'Check the port, and that ONVIF is switched on.';
      throw new CameraFault('Services', `${this.device.host} does not answer in ONVIF (HTTP ${status}). ${why}`);
    }
  }

  private post(request: Request, token?: Markup): Promise<Reply> {
    const { action, body, header = [], waitMs = 0, signal } = request;
    const url = new URL(request.url);
    const authorization = this.authoriser.header('POST', url.pathname + url.search);
    const headers = {
      'content-type': `application/soap+xml; charset=utf-8; action="${action}"`,
      ...(authorization && { authorization: Buffer.from(authorization).toString('latin1') }),
    };
    return new Promise<Reply>((resolve, reject) => {
      const outgoing = this.transport.request(
        url,
        { method: 'POST', agent: this.agent, headers, signal },
        (response) => {
          const chunks: Buffer[] = [];
          let length = 0;
          response.on('error', (error) => fail(networkFault(url.host, error)));
          response.on('data', (chunk: Buffer) => {
            length += chunk.length;
            if (length <= maxReplyBytes) chunks.push(chunk);
            else fail(new CameraFault('Services', 'The camera’s reply is over 2 MiB.'));
          });
          response.on('end', () => {
            clearTimeout(timer);
            const challenges = response.headersDistinct['www-authenticate'] ?? [];
            resolve({ status: response.statusCode ?? 0, challenges, text: Buffer.concat(chunks).toString() });
          });
        },
      );
      let failed = false;
      const fail = (fault: CameraFault): void => {
        failed = true;
        clearTimeout(timer);
        reject(fault);
        outgoing.destroy();
      };
      const timer = setTimeout(() => fail(networkFault(url.host)), answerMs + waitMs);
      outgoing.on('error', (error: NodeJS.ErrnoException) => {
        // The camera closed an idle connection just as it was used again.
        const stale = outgoing.reusedSocket && error.code === 'ECONNRESET' && !failed;
        if (!stale) return fail(networkFault(url.host, error));
        clearTimeout(timer);
        resolve(this.post(request, token && this.token()));
      });
      outgoing.end(envelope([token, ...header], body));
    });
  }
}
