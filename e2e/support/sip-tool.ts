import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { Scope } from './scope.ts';

const md5 = (text: string) => createHash('md5').update(text).digest('hex');

/** SIP written out as text, sharing no code with the product, as a third party's tool would send it. */
export class SipTool {
  private socket: Socket;
  received = '';
  private sequence = 0;
  private callId = randomUUID();
  readonly closed: Promise<unknown>;

  constructor(
    scope: Scope,
    address: string,
    private domain: string,
    private user: string,
  ) {
    const [host, port] = address.split(':');
    this.socket = connect(Number(port), host)
      .on('data', (chunk) => (this.received += chunk))
      .on('error', () => {})
      .setMaxListeners(0);
    this.closed = new Promise((resolve) => this.socket.once('close', resolve));
    scope.defer(() => this.socket.destroy());
  }

  write(text: string) {
    this.socket.write(text);
  }

  /** The response's status line and headers. */
  async request(method: string, headers: string[] = [], body = '', from = this.user, toTag = '') {
    const cseq = `CSeq: ${++this.sequence} ${method}`;
    const lines = [
      `${method} sip:${this.domain} SIP/2.0`,
      `Via: SIP/2.0/TCP 127.0.0.1:9;branch=z9hG4bK${randomUUID()}`,
      `From: <sip:${from}@${this.domain}>;tag=1`,
      `To: <sip:${from}@${this.domain}>${toTag && `;tag=${toTag}`}`,
      `Contact: <sip:${from}@127.0.0.1:9;transport=tcp>`,
      `Call-ID: ${this.callId}`,
      cseq,
      ...headers,
      `Content-Length: ${Buffer.byteLength(body)}`,
    ];
    this.write(`${lines.join('\r\n')}\r\n\r\n${body}`);
    while (method !== 'ACK') {
      const response = this.received
        .split(/(?=SIP\/2\.0 \d{3} )/)
        .find((text) => text.includes(cseq) && text.includes('\r\n\r\n'));
      if (response) return response;
      await once(this.socket, 'data');
    }
    return '';
  }

  async authorization(password: string) {
    const nonce = /nonce="([^"]+)"/.exec(await this.request('REGISTER'))![1];
    const uri = `sip:${this.domain}`;
    const response = md5(
      `${md5(`${this.user}:${this.domain}:${password}`)}:${nonce}:00000001:abc:auth:${md5(`REGISTER:${uri}`)}`,
    );
    const fields = `username="${this.user}", realm="${this.domain}", nonce="${nonce}", uri="${uri}", response="${response}"`;
    return `Authorization: Digest ${fields}, qop=auth, nc=00000001, cnonce="abc"`;
  }

  async register(password: string) {
    return this.request('REGISTER', [await this.authorization(password)]);
  }
}
