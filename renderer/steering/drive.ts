import type { Party } from '../../shared/contract/directory.ts';
import { isStill, moveLeaseMs, still, type Velocity } from '../../shared/contract/equipment.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { ask } from '../state/core.ts';
import { notify, report } from '../state/notice.ts';
import { camerasWith } from './store.ts';

const renewMs = moveLeaseMs / 4;
/** A pointer reports far more often than a camera can follow. */
const spacingMs = 40;

type Input = 'stick' | 'zoom' | 'keys' | 'wheel' | 'gamepad';

const inputs = new Map<Input, Partial<Velocity>>();
/** One spell of moving. After a refusal it sends nothing more until the operator has let go. */
let spell: { cameras: Party[]; refused: boolean; sent?: string; sentAt: number } | undefined;
let timer: ReturnType<typeof setTimeout>;

function combined(): Velocity {
  const axis = (name: keyof Velocity): number => {
    const sum = [...inputs.values()].reduce((total, input) => total + (input[name] ?? 0), 0);
    return Math.round(Math.max(-1, Math.min(1, sum)) * 100) / 100;
  };
  return { pan: axis('pan'), tilt: axis('tilt'), zoom: axis('zoom') };
}

function send(): void {
  const current = spell;
  if (!current || current.refused) return;
  const velocity = combined();
  current.sent = JSON.stringify(velocity);
  current.sentAt = performance.now();
  timer = setTimeout(send, renewMs);
  ask('steer', { cameras: current.cameras, order: { action: 'move', ...velocity } }).catch((error: unknown) => {
    if (current.refused) return;
    current.refused = true;
    notify('warning', messageOf(error));
  });
}

/** Whatever is held, the cameras stop. */
export function letGo(): void {
  const ended = spell;
  inputs.clear();
  clearTimeout(timer);
  spell = undefined;
  if (!ended) return;
  const stopped = ask('steer', { cameras: ended.cameras, order: { action: 'stop' } });
  // The refusal has been shown once already.
  report(ended.refused ? stopped.catch(() => undefined) : stopped);
}

/** Sets what one input asks of a tile's camera. A move is repeated while it is held, since the camera stops when that ends. */
export function drive(key: string, input: Input, wish: Partial<Velocity> = still): void {
  inputs.set(input, wish);
  const velocity = combined();
  if (isStill(velocity)) return letGo();
  spell ??= { cameras: camerasWith(key), refused: false, sentAt: -Infinity };
  if (spell.sent === JSON.stringify(velocity)) return;
  clearTimeout(timer);
  const waitMs = spell.sentAt + spacingMs - performance.now();
  if (waitMs > 0) timer = setTimeout(send, waitMs);
  else send();
}
