import { useEffect } from 'react';
import type { Velocity } from '../../shared/contract/equipment.ts';
import { useMosaic } from '../media/mosaic-store.ts';
import { drive, letGo } from './drive.ts';
import { useSteering } from './store.ts';

const gamepadMs = 20;
const deadZone = 0.15;
const keySpeed = { usual: 0.5, shifted: 1 };

/** By key code, since Shift may change what a key types between its press and its release. */
const keyAxes: Record<string, [axis: keyof Velocity, way: number] | undefined> = {
  ArrowLeft: ['pan', -1],
  ArrowRight: ['pan', 1],
  ArrowUp: ['tilt', 1],
  ArrowDown: ['tilt', -1],
  PageUp: ['zoom', 1],
  PageDown: ['zoom', -1],
};

function listenToKeys(window: Window, key: string, signal: AbortSignal): void {
  const held = new Set<string>();
  const onKey = (event: KeyboardEvent): void => {
    const down = event.type === 'keydown';
    const focus = event.target as Partial<Element>;
    const steering = useSteering.getState().engaged === key || focus.matches?.('.stick');
    const meant = steering && !focus.closest?.('input, select, textarea, dialog') && !event.ctrlKey && !event.metaKey;
    if (down && meant && event.key === 'Escape') useSteering.setState({ engaged: undefined });
    // macOS reports no release of a key while Command is down.
    if (event.key === 'Meta') {
      held.clear();
      letGo();
    }
    if (!keyAxes[event.code] || (down ? !meant : !held.has(event.code))) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.repeat) return;
    held[down ? 'add' : 'delete'](event.code);
    const wish = { pan: 0, tilt: 0, zoom: 0 };
    for (const [axis, way] of [...held].flatMap((code) => (keyAxes[code] ? [keyAxes[code]] : [])))
      wish[axis] += way * keySpeed[event.shiftKey ? 'shifted' : 'usual'];
    drive(key, 'keys', wish);
  };
  for (const type of ['keydown', 'keyup'] as const) window.addEventListener(type, onKey, { capture: true, signal });
  // A key released in another window sends no keyup here, so losing the focus releases every key.
  window.addEventListener(
    'blur',
    () => {
      held.clear();
      letGo();
    },
    { signal },
  );
}

/** The left stick pans and tilts; the triggers, or a joystick's twist, zoom. */
function pollGamepad(key: string): ReturnType<typeof setInterval> {
  let last: string | undefined;
  return setInterval(() => {
    const pad = document.hasFocus() ? navigator.getGamepads().find(Boolean) : undefined;
    // Squared, for fine control near the middle.
    const shaped = (value = 0): number =>
      Math.sign(value) * (Math.max(0, Math.abs(value) - deadZone) / (1 - deadZone)) ** 2;
    const zoom =
      pad?.mapping === 'standard' ? (pad.buttons[7]?.value ?? 0) - (pad.buttons[6]?.value ?? 0) : pad?.axes[2];
    const wish = { pan: shaped(pad?.axes[0]), tilt: -shaped(pad?.axes[1]), zoom: shaped(zoom) };
    // An axis that rests off centre, such as a throttle, must not move a camera merely because it was selected.
    if (last === undefined && (wish.pan || wish.tilt || wish.zoom)) return;
    if (last !== JSON.stringify(wish)) drive(key, 'gamepad', wish);
    last = pad ? JSON.stringify(wish) : undefined;
  }, gamepadMs);
}

/** The keyboard and the gamepad steer this tile's camera, for as long as the caller is on screen. */
export function useSteeringInputs(key: string): void {
  const second = useMosaic((state) => state.second?.window);
  useEffect(() => {
    const stop = new AbortController();
    const timer = pollGamepad(key);
    for (const each of second ? [window, second] : [window]) listenToKeys(each, key, stop.signal);
    return () => {
      stop.abort();
      clearInterval(timer);
      letGo();
    };
  }, [key, second]);
}
