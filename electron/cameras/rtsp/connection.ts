import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { messageOf } from '../../../shared/contract/refusal.ts';
import { RtspReader, writeRtsp, type Interleaved, type RtspMessage } from '../../../shared/protocol/rtsp/framing.ts';
import { Authoriser, type Login } from '../../../shared/protocol/rtsp/login.ts';
import { endpointOf } from '../driver/address.ts';
import { answerMs, CameraFault, loginFault, networkFault } from '../driver/fault.ts';
import { connectTcp } from '../driver/tcp.ts';

const usualPort = 554;

/** RTSP requests to one camera. A redirection is a failure: the login goes to the configured host alone. */
export class RtspConnection extends EventEmitter<{ packet: [Interleaved]; closed: [CameraFault] }> {
  session?: string;
  private readonly authoriser: Authoriser;
  /** Replies are matched by their order, since some cameras get CSeq wrong. */
  private readonly awaiting: ((reply: RtspMessage | CameraFault) => void)[] = [];
  private sequence = 0;
  private fault?: CameraFault;

  private constructor(
    readonly socket: Socket,
    private readonly place: string,
    private readonly login: Login,
  ) {
    super();
    this.authoriser = new Authoriser(login);
    const reader = new RtspReader();
    socket.once('close', () => this.close(new CameraFault('Network', `${place} closed the connection.`)));
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const piece of reader.push(chunk)) this.receive(piece);
      } catch (error) {
        this.close(new CameraFault('Stream', `The stream from ${place} cannot be read: ${messageOf(error)}.`));
      }
    });
  }

  static async open(url: URL, login: Login): Promise<RtspConnection> {
    return new RtspConnection(await connectTcp(endpointOf(url, usualPort)), url.host, login);
  }

  async request(method: string, url: string, headers: Record<string, string> = {}): Promise<RtspMessage> {
    const statusOf = ({ line }: RtspMessage): number => Number(line.split(' ')[1]);
    let reply = await this.exchange(method, url, headers);
    if (statusOf(reply) === 401 && this.authoriser.accept(reply.headers.get('www-authenticate') ?? []))
      reply = await this.exchange(method, url, headers);
    const status = statusOf(reply);
    if (status === 200) return reply;
    if (status === 401 || status === 403) throw loginFault(this.place, this.login.user);
    const advice = {
      404: ' Check the stream’s path.',
      453: ' It has too many viewers.',
      461: ' Try the other transport.',
    }[status];
    throw new CameraFault('Stream', `${this.place} answered ${method} with RTSP ${status}.${advice ?? ''}`);
  }

  /** For a request whose answer does not matter, and may never come. */
  send(method: string, url: string, headers: Record<string, string> = {}): void {
    this.sequence += 1;
    const common = {
      CSeq: String(this.sequence),
      'User-Agent': 'Vantage',
      Authorization: this.authoriser.header(method, url),
      Session: this.session,
    };
    if (!this.fault) this.socket.write(writeRtsp(`${method} ${url} RTSP/1.0`, { ...common, ...headers }));
  }

  close(fault = new CameraFault('Network', 'The stream was closed.')): void {
    if (this.fault) return;
    this.fault = fault;
    this.socket.destroySoon();
    for (const settle of this.awaiting.splice(0)) settle(fault);
    this.emit('closed', fault);
  }

  private receive(piece: RtspMessage | Interleaved): void {
    if (this.fault) return;
    if ('channel' in piece) {
      this.emit('packet', piece);
      return;
    }
    if (piece.line.startsWith('HTTP/')) throw new Error('it is a web server. Check the RTSP port');
    if (!piece.line.startsWith('RTSP/')) return;
    const settle = this.awaiting.shift();
    if (settle) settle(piece);
    // The nonce of a long session can expire. The next keep-alive then has the new one.
    else if (piece.headers.has('www-authenticate')) this.authoriser.accept(piece.headers.get('www-authenticate') ?? []);
  }

  private exchange(method: string, url: string, headers: Record<string, string>): Promise<RtspMessage> {
    return new Promise((resolve, reject) => {
      if (this.fault) throw this.fault;
      const timer = setTimeout(() => this.close(networkFault(this.place)), answerMs);
      this.awaiting.push((reply) => {
        clearTimeout(timer);
        if (reply instanceof CameraFault) reject(reply);
        else resolve(reply);
      });
      this.send(method, url, headers);
    });
  }
}
