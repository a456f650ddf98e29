import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { Refusal } from '../contract/refusal.ts';
import { readTextFile } from './files.ts';

export interface PasswordOptions {
  passwordFile?: string;
}

/** Never an argument, which every user of the machine could read in the process list. */
export function givenPassword({ passwordFile }: PasswordOptions): string | undefined {
  if (passwordFile)
    return (
      readTextFile(passwordFile)
        .split(/\r\n?|\n/)
        .find((line) => line.trim()) ?? ''
    );
  const password = process.env.VANTAGE_PASSWORD;
  // Child processes have no need of it.
  delete process.env.VANTAGE_PASSWORD;
  return password || undefined;
}

export async function askPassword(user: string): Promise<string> {
  if (!process.stdin.isTTY) {
    throw new Refusal('invalid', `Give the password of "${user}" with --password-file or in VANTAGE_PASSWORD.`);
  }
  process.stderr.write(`Password for ${user}: `);
  const unechoed = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: unechoed, terminal: true });
  terminal.once('SIGINT', () => process.exit(130));
  try {
    return await terminal.question('');
  } finally {
    terminal.close();
    process.stderr.write('\n');
  }
}
