import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { Fingerprint } from '../../contract/identity.ts';
import { validate } from '../../contract/refusal.ts';
import { readJsonFile, writeJsonFile } from '../../host/files.ts';
import { presentedFingerprint, serverUrl, type ServerAddress } from './pinned-tls.ts';

const Pins = z.strictObject({ version: z.literal(1), servers: z.record(z.string(), Fingerprint) });

/** The certificate pinned for each server on first use. */
export class KnownServers {
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, 'known-servers.json');
  }

  pinFor(server: ServerAddress): string | undefined {
    return this.read().servers[serverUrl(server)];
  }

  get count(): number {
    return new Set(Object.values(this.read().servers)).size;
  }

  pin(server: ServerAddress, fingerprint: string): void {
    const pins = this.read();
    writeJsonFile(this.path, { ...pins, servers: { ...pins.servers, [serverUrl(server)]: fingerprint } });
  }

  private read(): z.infer<typeof Pins> {
    return existsSync(this.path) ? readJsonFile(this.path, Pins) : { version: 1, servers: {} };
  }
}

/** For a command line, where nobody can be asked: it trusts on first use, and says so. */
export async function pinFor(folder: string, server: ServerAddress, given: string | undefined): Promise<string> {
  const known = new KnownServers(folder);
  const pinned = known.pinFor(server);
  const fingerprint = given
    ? validate(Fingerprint, given, 'The fingerprint')
    : (pinned ?? (await presentedFingerprint(server)));
  if (!given && !pinned) {
    known.pin(server, fingerprint);
    console.log(`First contact with this server. Pinned its certificate:\n  ${fingerprint}`);
  }
  return fingerprint;
}
