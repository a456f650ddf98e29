import { isIP } from 'node:net';
import { connect, type TLSSocket } from 'node:tls';
import { Refusal } from '../../contract/refusal.ts';
import { hostPort } from '../../host/listen.ts';

const connectTimeoutMs = 5000;
const defaultApiPort = 8443;

export interface ServerAddress {
  host: string;
  port: number;
}

/** Takes `host`, `host:port` or an https URL. */
export function parseServer(text: string): ServerAddress {
  const spelled = text.trim();
  const scheme = /^[a-z]+:\/\//i.exec(spelled)?.[0].toLowerCase();
  let url: URL | undefined;
  try {
    url = new URL(scheme ? spelled : `https://${spelled}`);
  } catch {
    url = undefined;
  }
  if (url?.protocol !== 'https:' || url.username || url.password) {
    throw new Refusal('invalid', `The server's address must look like https://host:${defaultApiPort}.`);
  }
  const port = url.port || (scheme || /:443\/?$/.test(spelled) ? 443 : defaultApiPort);
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(port) };
}

export function serverUrl({ host, port }: ServerAddress): string {
  return `https://${hostPort(host, port)}`;
}

function open({ host, port }: ServerAddress): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    // Trust comes from the pinned fingerprint, checked below before anything is sent.
    const socket = connect({ host, port, servername: isIP(host) ? undefined : host, rejectUnauthorized: false });
    const fail = (code: string | undefined, detail: string): void => {
      socket.destroy();
      const causes: Record<string, string> = {
        ECONNREFUSED: 'nothing is listening there. Check the address, and that the server is running',
        ENOTFOUND: 'no such host is known. Check the spelling',
        ERR_SSL_WRONG_VERSION_NUMBER: 'it does not speak TLS. Check the port',
      };
      reject(
        new Refusal(
          'unavailable',
          `Cannot reach the server at ${hostPort(host, port)}: ${causes[code ?? ''] ?? detail}.`,
        ),
      );
    };
    socket.setTimeout(connectTimeoutMs, () => fail(undefined, `no answer within ${connectTimeoutMs / 1000} s`));
    socket.on('error', (error: NodeJS.ErrnoException) => fail(error.code, error.code ?? error.message));
    socket.once('secureConnect', () => resolve(socket.setTimeout(0).removeAllListeners('timeout')));
  });
}

/** The certificate that a server presents, for a person to check before it is pinned. */
export async function presentedFingerprint(server: ServerAddress): Promise<string> {
  const socket = await open(server);
  const { fingerprint256 } = socket.getPeerCertificate();
  socket.destroy();
  return fingerprint256;
}

export async function connectPinned(server: ServerAddress, fingerprint: string): Promise<TLSSocket> {
  const socket = await open(server);
  const presented = socket.getPeerCertificate().fingerprint256;
  if (presented === fingerprint) return socket;
  socket.destroy();
  throw new Refusal(
    'forbidden',
    `The server at ${hostPort(server.host, server.port)} presents the certificate ${presented}, not the pinned ${fingerprint}. Nothing was sent to it.`,
  );
}
