import { succeeds } from './steps.ts';

const network = 'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && exec "$@"';
const words = ['-rn', 'sh', '-c', network, 'sh'];

/** The words to put before a command so that it has a network of its own, with nothing but loopback. */
export function isolation(): string[] | undefined {
  return succeeds('unshare', [...words, 'true']) ? ['unshare', ...words] : undefined;
}
