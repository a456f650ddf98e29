import { bridgeCommands, socketProtocol } from '../../shared/contract/bridge.ts';
import type { Bridge, BridgeEvent, Reply, SocketMessage } from '../../shared/contract/bridge.ts';

const retryMs = 1000;
const unreachable: Reply = { ok: false, code: 'unavailable', message: 'The console’s core cannot be reached.' };

/** Moves the secret out of the address bar and the history, to where only this tab can read it. */
function takeSecret(): string {
  if (/^#\w+$/.test(location.hash)) {
    sessionStorage.setItem('secret', location.hash.slice(1));
    history.replaceState(null, '', location.pathname);
  }
  return sessionStorage.getItem('secret') ?? 'none';
}

export interface SocketAddress {
  url: string;
  secret: string;
  /** Whether a close code means that trying again is pointless. */
  isFinal?(code: number): boolean;
}

export function consoleAddress(): SocketAddress {
  return { url: `ws://${location.host}/`, secret: takeSecret() };
}

/** The bridge of a page in a browser. `onLink` hears of each opening and each loss of its WebSocket. */
export function socketBridge({ url, secret, isFinal }: SocketAddress, onLink: (up: boolean) => void): Bridge {
  const listeners: ((event: BridgeEvent) => void)[] = [];
  const pending = new Map<number, (reply: Reply) => void>();
  let nextId = 0;
  let socket: WebSocket;

  const open = (): void => {
    socket = new WebSocket(url, [socketProtocol, secret]);
    socket.onopen = () => onLink(true);
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data) as SocketMessage;
      if ('event' in message) return listeners.forEach((listener) => listener(message.event));
      pending.get(message.id)?.(message.reply);
      pending.delete(message.id);
    };
    socket.onclose = ({ code }) => {
      for (const settle of pending.values()) settle(unreachable);
      pending.clear();
      onLink(false);
      if (!isFinal?.(code)) setTimeout(open, retryMs);
    };
  };
  open();

  return {
    listen: (listener) => void listeners.push(listener),
    commands: bridgeCommands(
      (command, input) =>
        new Promise((resolve) => {
          if (socket.readyState !== WebSocket.OPEN) return resolve(unreachable);
          pending.set(++nextId, resolve);
          socket.send(JSON.stringify({ id: nextId, command, input }));
        }),
    ),
  };
}
