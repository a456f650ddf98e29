import { networkInterfaces } from 'node:os';
import { isLoopback } from './listen.ts';

const pollMs = 250;

function ownAddresses(): string[] {
  try {
    return Object.values(networkInterfaces()).flatMap((entries = []) => entries.map(({ address }) => address));
  } catch {
    // Some sandboxes forbid asking.
    return [];
  }
}

/**
 * Calls `replaced` once this machine has given `address` up for a new one, long before TCP would notice. An address that
 * has merely gone, as when a cable is out, may come back with its connections whole.
 */
export function watchAddress(address: string, replaced: () => void): NodeJS.Timeout | undefined {
  const before = isLoopback(address) ? [] : ownAddresses();
  if (!before.includes(address)) return undefined;
  return setInterval(() => {
    const now = ownAddresses();
    if (!now.includes(address) && now.some((each) => !before.includes(each))) replaced();
  }, pollMs);
}
