import { bridgeCommands, heartbeatMs, socketProtocol } from '../../shared/contract/bridge.ts';
import type { Bridge, BridgeEvent, Reply, SocketMessage } from '../../shared/contract/bridge.ts';

const retryMs = 1000;
const unreachable: Reply = { ok: false, code: 'unavailable', message: 'There is no connection.' };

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
  /** Its link can die without a word, so silence counts as a loss. */
  mobile?: boolean;
  /** Whether a close code means that trying again is pointless. */
  isFinal?(code: number): boolean;
}

export function consoleAddress(): SocketAddress {
  return { url: `ws://${location.host}/`, secret: takeSecret() };
}

/** The bridge of a page in a browser. `onLink` hears of each opening and each loss of its WebSocket. */
export function socketBridge({ url, secret, mobile, isFinal }: SocketAddress, onLink: (up: boolean) => void): Bridge {
  const listeners: ((event: BridgeEvent) => void)[] = [];
  const pending = new Map<number, (reply: Reply) => void>();
  let nextId = 0;
  let socket: WebSocket;

  const open = (): void => {
    const attempt = new AbortController();
    const { signal } = attempt;
    let silence: ReturnType<typeof setTimeout> | undefined;
    const lose = (code: number): void => {
      attempt.abort();
      clearTimeout(silence);
      socket.close();
      for (const settle of pending.values()) settle(unreachable);
      pending.clear();
      onLink(false);
      if (!isFinal?.(code)) setTimeout(open, retryMs);
    };
    const expectMore = (): void => {
      clearTimeout(silence);
      if (mobile) silence = setTimeout(() => lose(0), heartbeatMs * 2.5);
    };
    const receive = ({ data }: MessageEvent): void => {
      const message = JSON.parse(data) as SocketMessage;
      expectMore();
      if ('event' in message) return listeners.forEach((listener) => listener(message.event));
      pending.get(message.id)?.(message.reply);
      pending.delete(message.id);
    };
    socket = new WebSocket(url, [socketProtocol, secret]);
    socket.addEventListener('open', () => onLink(true), { signal });
    socket.addEventListener('message', receive, { signal });
    socket.addEventListener('close', ({ code }) => lose(code), { signal });
    expectMore();
  };
  open();

  return {
    listen: (listener) => {
      listeners.push(listener);
    },
    commands: bridgeCommands(
      (command, input) =>
        new Promise((resolve) => {
          if (socket.readyState !== WebSocket.OPEN) return resolve(unreachable);
          nextId += 1;
          pending.set(nextId, resolve);
          socket.send(JSON.stringify({ id: nextId, command, input }));
        }),
    ),
  };
}
