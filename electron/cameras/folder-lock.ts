import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, realpathSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

function socketFor(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const name = `vantage-cameras-${createHash('sha256').update(realpathSync(folder)).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') return `\\\\.\\pipe\\${name}`;
  return process.platform === 'linux' ? `\0${name}` : join(tmpdir(), name);
}

/** Returns the way to unlock, or nothing if another process holds the folder. A local socket ends with its process, however that ends. */
export async function lockFolder(folder: string): Promise<(() => void) | undefined> {
  const path = socketFor(folder);
  const probe = connect(path);
  const held = await once(probe, 'connect').then(Boolean, () => false);
  probe.destroy();
  if (held) return undefined;
  if (path.startsWith('/')) rmSync(path, { force: true });
  const server = createServer((socket) => socket.destroy()).unref();
  return once(server.listen(path), 'listening').then(
    () => () => {
      server.close();
    },
    () => undefined,
  );
}
