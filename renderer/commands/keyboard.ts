import { useEffect } from 'react';
import { onCoreEvent } from '../app/core.ts';
import { closeDialog } from '../app/dialogs.ts';
import { playerActions } from '../evidence/controls.ts';
import { actions } from './actions.ts';

const arrows: Record<string, string> = { ArrowLeft: '←', ArrowRight: '→', ArrowUp: '↑', ArrowDown: '↓' };

function keysOf({ key, ctrlKey, metaKey, shiftKey }: KeyboardEvent): string {
  // Shift is part of how a sign or a digit is typed on many keyboards, so it counts only with letters and named keys.
  const shifted = shiftKey && /^[a-z]/i.test(key);
  const name = arrows[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  return [(ctrlKey || metaKey) && 'Ctrl', shifted && 'Shift', name].filter(Boolean).join(' ');
}

function onKeyDown(event: KeyboardEvent): void {
  if (event.altKey || typeof event.key !== 'string') return;
  const keys = keysOf(event);
  const typing = event.target instanceof Element && event.target.closest('input, select, textarea, dialog');
  if (keys === 'Escape' && typing instanceof HTMLInputElement && !typing.closest('dialog')) typing.blur();
  // Keys meant for a form must not act on tiles that are out of sight.
  const elsewhere = !document.getElementById('mosaic-grid') && !['E', 'V', 'Shift A', '?', 'Ctrl K'].includes(keys);
  const among = !elsewhere ? actions : document.querySelector('.transport') ? playerActions : [];
  const action = among.find((candidate) => candidate.keys === keys);
  if (!action || (typing && keys !== 'Ctrl K')) return;
  event.preventDefault();
  // A key held a moment too long must not accept or close one stream after another.
  if (!event.repeat || event.key in arrows || among === playerActions) action.run();
}

export function useKeyboard(): void {
  useEffect(() => {
    window.addEventListener('keydown', onKeyDown);
    const stopMenu = onCoreEvent(
      (event) => event.type === 'menu' && actions.find(({ id }) => id === event.action)?.run(),
    );
    return () => {
      window.removeEventListener('keydown', onKeyDown);
      stopMenu();
      closeDialog();
    };
  }, []);
}
