import { EventEmitter } from 'node:events';
import { hostname } from 'node:os';
import { McVideoClient } from '../../shared/client/client.ts';
import { KnownServers } from '../../shared/client/known-servers.ts';
import { parseServer, presentedFingerprint, serverUrl } from '../../shared/client/pinned-tls.ts';
import type { BridgeEvent, CommandInput, SignInOutcome } from '../../shared/contract/bridge.ts';
import { cameraKbps, signedOutState, type ConsoleState } from '../../shared/contract/console-state.ts';
import type { PresetSignIn } from '../../shared/contract/demo.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { Turns } from '../../shared/time/turns.ts';
import { Relay } from './relay.ts';
import { Settings } from './settings.ts';
import { Shift } from './shift.ts';

/** The console without its screen. Electron's main process runs one, and so does `vantage --browser`. */
export class ConsoleCore extends EventEmitter<{ event: [BridgeEvent] }> {
  readonly relay = new Relay();
  private readonly settings: Settings;
  private readonly knownServers: KnownServers;
  private readonly signIns = new Turns();
  private readonly published = new Map<string, string>();
  private form: ConsoleState['signIn'];
  private current?: Shift;
  private publishing = false;

  constructor(folder: string, server?: string) {
    super();
    this.setMaxListeners(0);
    this.settings = new Settings(folder);
    this.knownServers = new KnownServers(folder);
    const last = this.settings.read().lastSignIn;
    this.form = { ...last, server: server ? serverUrl(parseServer(server)) : last.server };
    this.relay.media.on('died', () => {
      this.emit('event', { type: 'mediaReset' });
      this.current?.wall.reopen();
    });
  }

  get state(): ConsoleState {
    return { signIn: this.form, ...(this.current?.state ?? signedOutState) };
  }

  get shift(): Shift {
    if (!this.current) throw new Refusal('unauthenticated', 'Sign in first.');
    return this.current;
  }

  /** No password leaves this machine until the user has accepted the server's certificate. */
  signIn({ server: address, user, password, trust }: CommandInput<'signIn'>): Promise<SignInOutcome> {
    return this.signIns.take(async (): Promise<SignInOutcome> => {
      if (this.current) throw new Refusal('conflict', 'Someone is signed in already.');
      const server = parseServer(address);
      const fingerprint = await presentedFingerprint(server);
      const pinned = this.knownServers.pinFor(server);
      if (fingerprint !== pinned && fingerprint !== trust) return { signedIn: false, presented: fingerprint, pinned };
      if (fingerprint !== pinned) this.knownServers.pin(server, fingerprint);
      await this.relay.media.get();

      const form = { server: serverUrl(server), user };
      const device = { id: this.settings.read().deviceId, name: `Console on ${hostname()}`.slice(0, 80) };
      const capabilities = { transmit: true, receive: true, kbps: cameraKbps };
      const client = await McVideoClient.signIn({ server, fingerprint, user, password, device, capabilities });
      try {
        this.settings.rememberSignIn(form);
        const shift = new Shift(client, this.relay, this.settings).on('changed', () => this.publishSoon());
        shift.on('notice', (text) => this.emit('event', { type: 'notice', text }));
        await shift.followMemberships();
        this.current = shift;
      } catch (error) {
        await client.signOut();
        throw error;
      }
      client.once('signedOut', (notice) => this.endShift(notice));
      this.form = form;
      this.publishSoon();
      return { signedIn: true };
    });
  }

  async signInWith({ fingerprint, ...credentials }: PresetSignIn): Promise<void> {
    await this.signIn({ ...credentials, trust: fingerprint });
  }

  async signOut(): Promise<void> {
    const client = this.current?.client;
    this.endShift();
    await client?.signOut();
  }

  async close(): Promise<void> {
    await this.signOut();
    await this.relay.media.close();
  }

  private endShift(notice?: string): void {
    this.current?.wall.close();
    this.current = undefined;
    this.form = { ...this.form, notice };
    this.publishSoon();
  }

  /** Changes made in one turn of the event loop travel together, and only the parts that differ. */
  private publishSoon(): void {
    if (this.publishing) return;
    this.publishing = true;
    setImmediate(() => {
      this.publishing = false;
      const changed = Object.entries(this.state).filter(([part, value]) => {
        const before = this.published.get(part);
        return this.published.set(part, JSON.stringify(value)).get(part) !== before;
      });
      if (changed.length > 0) this.emit('event', { type: 'state', change: Object.fromEntries(changed) });
    });
  }
}
