import type { AddressInfo, Server } from 'node:net';
import { Refusal } from '../contract/refusal.ts';

/** After a restart, every device is back at once. The system may allow less. */
const backlog = 8192;

/** Starts listening and returns the port. `purpose` names the listener in a refusal. */
export function listen(server: Server, host: string, port: number, purpose: string): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once('error', (error: NodeJS.ErrnoException) => {
      const causes: Record<string, string> = {
        EADDRINUSE: `port ${port} is already in use. Stop the program that holds it or choose another port`,
        EACCES: `this user may not open port ${port}. Choose a port above 1023`,
        EADDRNOTAVAIL: `${host} is not an address of this machine`,
      };
      const cause = causes[error.code ?? ''] ?? error.message;
      reject(new Refusal('unavailable', `Cannot listen for ${purpose} on ${host}: ${cause}.`));
    });
    server.listen({ port, host, backlog }, () => resolve((server.address() as AddressInfo).port));
  });
}

/** A dual-stack listener reports IPv4 peers in IPv6 form, which SDP and IPv4 sockets cannot use. */
export function plainAddress(address: string | undefined): string {
  return (address ?? '').replace(/^::ffff:(?=\d+\.)/, '');
}

export function hostPort(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

export const isLoopback = (address: string): boolean => /^(127\.|::1$)/.test(address);
