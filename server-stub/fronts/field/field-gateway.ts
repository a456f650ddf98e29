import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { ApiClient } from '../../../shared/client/core/api-client.ts';
import { McVideoClient } from '../../../shared/client/core/client.ts';
import { pageCapabilities, PageBackend } from '../../../shared/client/session/page-backend.ts';
import { attachPage, bridgeServer, offeredSecret, refuseUpgrade } from '../../../shared/client/session/page-socket.ts';
import { preferencesInMemory } from '../../../shared/client/session/preferences.ts';
import { Relay } from '../../../shared/client/session/relay.ts';
import { closeCodes } from '../../../shared/contract/bridge.ts';
import { messageOf, Refusal } from '../../../shared/contract/refusal.ts';
import { plainAddress } from '../../../shared/host/listen.ts';
import { MediaRouter } from '../../../shared/protocol/rtp/router.ts';
import type { Installation } from '../../adapters/files/installation.ts';
import type { Gate } from '../../audit/gate.ts';
import type { Session, Sessions } from '../../identity/sessions.ts';

interface Parts {
  installation: Installation;
  log: Logger;
  gate: Gate;
  sessions: Sessions;
}

/**
 * The web gateway. For each phone it runs an ordinary client, which reaches the service over SIP and HTTPS with the
 * phone's own token, and relays media to the phone's page over WebRTC.
 */
export class FieldGateway {
  /** Its worker starts with the first phone. */
  private readonly media = new MediaRouter().setMaxListeners(0);
  private readonly sockets = bridgeServer();
  private readonly phones = new Map<string, { page: WebSocket; backend: PageBackend }>();

  constructor(private readonly parts: Parts) {}

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    if (request.url !== '/field' || request.headers.origin !== `https://${request.headers.host}`)
      return refuseUpgrade(socket);
    const token = offeredSecret(request);
    let session: Session;
    try {
      session = this.parts.sessions.resume(token);
    } catch (error) {
      if (error instanceof Refusal) this.parts.gate.recordOnce(undefined, 'open-field-page', error);
      // A page can read a close code, but not a refused upgrade.
      const code = error instanceof Refusal ? closeCodes.signedOut : 1011;
      return this.sockets.handleUpgrade(request, socket, head, (page) => page.on('error', () => undefined).close(code));
    }
    this.serve(request, socket, head, token, session).catch((error: unknown) => {
      this.parts.log.warn({ user: session.user, reason: messageOf(error) }, 'a phone could not be connected');
      socket.destroy();
    });
  }

  async close(): Promise<void> {
    for (const page of this.sockets.clients) page.terminate();
    await this.media.close();
  }

  /** One page per phone: two clients with one identity would push each other off without end. The old socket may be dead. */
  private evict({ tokenHash }: Session): void {
    const { page, backend } = this.phones.get(tokenHash) ?? {};
    page?.close(closeCodes.replaced);
    backend?.disconnect();
  }

  private async serve(
    request: IncomingMessage,
    socket: Duplex,
    head: Buffer,
    token: string,
    session: Session,
  ): Promise<void> {
    const { config, fingerprint } = this.parts.installation;
    const ip = plainAddress(request.socket.localAddress);
    const backend = new PageBackend(
      new Relay(this.media, { ip, announcedAddress: config.announcedAddress, portRange: config.mediaPorts }),
    );
    this.evict(session);
    let client: McVideoClient | undefined;
    try {
      const api = new ApiClient({ host: ip, port: request.socket.localPort ?? 0 }, fingerprint, token);
      client = await McVideoClient.resume(api, session.device, pageCapabilities);
      await backend.begin(client, preferencesInMemory());
      if (socket.destroyed) throw new Refusal('unavailable', 'The phone went away.');
    } catch (error) {
      backend.disconnect();
      client?.close();
      throw error;
    }
    socket.once('close', () => backend.disconnect());
    this.sockets.handleUpgrade(request, socket, head, (page) => {
      this.evict(session);
      this.phones.set(session.tokenHash, { page, backend });
      client?.once('signedOut', () => page.close(closeCodes.signedOut));
      page.once('close', () => {
        if (this.phones.get(session.tokenHash)?.page === page) this.phones.delete(session.tokenHash);
      });
      attachPage(backend, page);
    });
  }
}
