import { randomBytes, scrypt } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { Provision } from '../../contract/off-network.ts';
import { parseJson, Refusal } from '../../contract/refusal.ts';
import { readJsonFile, writeJsonFile } from '../../host/files.ts';
import { seal, unseal } from '../../host/sealing.ts';

const Stored = z.object({
  version: z.literal(1, 'this Vantage reads version 1'),
  salt: z.base64(),
  sealed: z.base64(),
});
const Content = z.object({ secret: z.base64(), provision: Provision });
export type ProfileFileContent = z.infer<typeof Content>;

/** `profile.json`. It holds group keys, so it opens only with its user's password, and only for the server that issued it. */
export class ProfileFile {
  private readonly path: string;
  private readonly salt: Buffer;
  private readonly key: Promise<Buffer>;

  constructor(
    folder: string,
    password: string,
    private readonly fingerprint: string,
  ) {
    this.path = join(folder, 'profile.json');
    this.salt = Buffer.from(this.storedSalt() ?? randomBytes(16).toString('base64'), 'base64');
    this.key = new Promise((resolve, reject) =>
      scrypt(password.normalize('NFKC'), this.salt, 32, { N: 2 ** 15, maxmem: 2 ** 26 }, (error, key) =>
        error ? reject(error) : resolve(key),
      ),
    );
  }

  async read(): Promise<ProfileFileContent> {
    if (!existsSync(this.path))
      throw new Refusal(
        'not-found',
        'This device has no off-network profile for that user and server. It gets one at sign-in, if an administrator has allowed it.',
      );
    const text = unseal(await this.key, this.fingerprint, readJsonFile(this.path, Stored).sealed);
    if (text) return parseJson(Content, text, this.path);
    throw new Refusal(
      'unauthenticated',
      'The off-network profile does not open. It takes the password of the last sign-in here, and must come from this server.',
    );
  }

  async write(content: ProfileFileContent | undefined): Promise<void> {
    if (!content) return rmSync(this.path, { force: true });
    const sealed = seal(await this.key, this.fingerprint, JSON.stringify(content));
    writeJsonFile(this.path, { version: 1, salt: this.salt.toString('base64'), sealed });
  }

  private storedSalt(): string | undefined {
    try {
      return readJsonFile(this.path, Stored).salt;
    } catch {
      // A damaged file needs no report here: `read` says what is wrong with it, and `write` replaces it.
      return undefined;
    }
  }
}
